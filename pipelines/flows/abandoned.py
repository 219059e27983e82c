"""Runs that Prefect takes to be running for ever, because they died with their machine and could not say so."""

import contextlib
import hashlib
import secrets
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.events import emit_event
from prefect.states import Crashed

from ..site import Site

TAG = "wearplan-site-"
_MESSAGE = "It stopped without a word, as in a power cut. The outputs are those of the last run that ended."


def identity(site: Site) -> str:
    """The path tells a copied site from its original, and a token tells apart two machines' sites at one path."""
    site.state.mkdir(exist_ok=True)
    with contextlib.suppress(FileExistsError), site.token.open("x") as file:
        file.write(secrets.token_hex(8))
    return hashlib.sha256(site.token.read_bytes() + bytes(site.root.resolve())).hexdigest()[:8]


def mark_crashed(client: SyncPrefectClient, site: Site, states: list[StateType], but: UUID | None = None) -> None:
    """Call it with the site's lock held, which proves that no other run is alive."""
    of_this_site = filters.FlowRunFilter(
        tags=filters.FlowRunFilterTags(all_=[TAG + identity(site)]),
        state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=states)),
    )
    for run in client.read_flow_runs(flow_run_filter=of_this_site):
        if run.id != but:
            # A server that has restarted holds the crash back to wait for the run's last event, which it has forgotten.
            resource = {"prefect.resource.id": f"prefect.flow-run.{run.id}"}
            emit_event("wearplan.flow-run.abandoned", resource, id=run.state_id)
            client.set_flow_run_state(run.id, Crashed(message=_MESSAGE), force=True)
