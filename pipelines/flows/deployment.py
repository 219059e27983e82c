"""A site's Prefect deployment: its name, its schedule, and word of each run."""

import asyncio
import contextlib
import re
import threading
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.states import Cancelled
from prefect.types.entrypoint import EntrypointType

from ..errors import InputError, RunError
from ..site import Site
from ..site.lock import exclusively
from . import abandoned
from .abandoned import TAG
from .flow import nightly, server_named
from .prefect_server import OwnServer

_ENDED = [StateType.COMPLETED, StateType.FAILED, StateType.CRASHED, StateType.CANCELLED]
_POLL_SECONDS = 3


def serve(
    site: Site,
    cron: str,
    timezone: str,
    fail_if_stale: bool,
    workers: int | None,
    tell: Callable[[str], None],
    server: OwnServer | None,
) -> None:
    """Serve the site's deployment until stopped. One run at a time: a later one waits for the last to end."""
    coming = ", ".join(f"{moment:%a %Y-%m-%d %H:%M:%S}" for moment in _next_runs(cron, timezone))
    with server_named(), get_client(sync_client=True) as client:
        client.hello()
        identity = abandoned.identity(site)
        watch = _Watch(client, _name(client, site, identity), ZoneInfo(timezone), tell, server)
        with contextlib.suppress(RunError), exclusively(site):  # a run that is at work does this itself
            abandoned.mark_crashed(client, site, [StateType.PENDING, StateType.RUNNING])
        tell(f"Serving {nightly.name}/{watch.name} until stopped with Ctrl+C. The next runs, in {timezone}: {coming}")
        with watch.running():
            nightly.serve(
                name=watch.name,
                schedule=Cron(cron, timezone=timezone),
                parameters={"site": str(site.root.resolve()), "fail_if_stale": fail_if_stale, "workers": workers},
                tags=[TAG + identity],
                limit=1,
                pause_on_shutdown=False,
                print_starting_message=False,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )


def _next_runs(cron: str, timezone: str) -> list[datetime]:
    try:
        return list(asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(3)))
    except ValueError as error:
        raise InputError(f'--cron is "{cron}", which has a field out of range or never comes. Correct it.') from error


def _name(client: SyncPrefectClient, site: Site, identity: str) -> str:
    """A site that is already deployed under its folder's bare name keeps that."""
    root = site.root.resolve()
    bare = re.sub(r"[^\w.-]+", "-", root.name)
    with contextlib.suppress(ObjectNotFound):
        found = client.read_deployment_by_name(f"{nightly.name}/{bare}")
        claims = {tag for tag in found.tags if tag.startswith(TAG)}
        if found.parameters.get("site") == str(root) and claims <= {TAG + identity}:
            return bare
    return f"{bare}-{identity}"


class _Watch:
    """Asks the server how runs ended, since one that is killed cannot say so itself."""

    def __init__(
        self,
        client: SyncPrefectClient,
        name: str,
        zone: ZoneInfo,
        tell: Callable[[str], None],
        server: OwnServer | None,
    ) -> None:
        self._server = server
        self.name, self._client, self._zone, self._tell = name, client, zone, tell
        self._told: set[UUID] = {run.id for run in self._runs(_ENDED)}

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._skip_missed()
        stop = threading.Event()
        thread = threading.Thread(target=self._poll, args=(stop,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(_POLL_SECONDS)

    def _poll(self, stop: threading.Event) -> None:
        stopped = False
        while not stopped:
            stopped = stop.wait(_POLL_SECONDS)
            self._look_after_server(stopped)
            with contextlib.suppress(httpx.HTTPError):  # a server that stays away ends the serving too
                self._tell_outcomes()
                self._skip_missed()

    def _look_after_server(self, stopped: bool) -> None:
        if self._server is None:
            return
        if self._server.has_lost_its_database and not stopped:
            self._tell("Prefect's database was deleted. Starting again with a new one.")
            self._server.start_afresh()
        try:
            with contextlib.suppress(httpx.HTTPError):
                self._server.alerts.keep()
        except (InputError, OSError) as error:
            self._tell(f"No copy of the alerts could be kept: {error}")
            self._server = None

    def _runs(self, kinds: list[StateType], before: Any = None) -> list[FlowRun]:
        """The latest, newest first."""
        return self._client.read_flow_runs(
            flow_filter=filters.FlowFilter(name=filters.FlowFilterName(any_=[nightly.name])),
            deployment_filter=filters.DeploymentFilter(name=filters.DeploymentFilterName(any_=[self.name])),
            flow_run_filter=filters.FlowRunFilter(
                state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=kinds)),
                expected_start_time=filters.FlowRunFilterExpectedStartTime(before_=before),
            ),
            sort=FlowRunSort.EXPECTED_START_TIME_DESC,
        )

    def _skip_missed(self) -> None:
        """Prefect would start every run that was missed, one after another. Each does all the work, so one will do."""
        late = [run for run in self._runs([StateType.SCHEDULED], datetime.now(UTC)) if "auto-scheduled" in run.tags]
        for run in late[1:]:
            self._client.set_flow_run_state(run.id, Cancelled(name="Missed", message="A later run makes up for it."))

    def _tell_outcomes(self) -> None:
        for run in reversed(self._runs(_ENDED)):
            if run.id in self._told or run.state is None or run.expected_start_time is None:
                continue
            self._told.add(run.id)
            verdict = "FAILED" if run.state.is_failed() or run.state.is_crashed() else run.state.name
            message = re.sub(r"^Flow run encountered an exception: (\w+Error: )?", "", run.state.message or "")
            self._tell(
                f"Run of {run.expected_start_time.astimezone(self._zone):%Y-%m-%d %H:%M:%S}: {verdict}. {message}"
            )
