"""Start the flow for the command line. Prefect reads its settings on import, so it is imported after they are made."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from .. import api, logs
from ..errors import InputError
from ..site import Site
from ..site.lock import exclusively
from ..site.settings import check_zone
from . import prefect_setup
from .prefect_server import real_server


def run_through_prefect(
    root: Path, as_of: date | None, *, workers: int | None, dask: str | None, fail_if_stale: bool
) -> api.Result:
    """As `api.run_site`, on the user's server or else on a temporary one."""
    site = _site_to_run(root)
    if dask:
        api.require_dask()
    if prefect_setup.has_server():  # the flow meets any fault itself, and so the server hears of it
        prefect_setup.configure(site)
    else:
        with exclusively(site):  # refuse a second run now, rather than after Prefect has started
            prefect_setup.configure(site)
        if dask:
            _check_cluster(dask)
        logs.info("Starting Prefect's temporary server, which takes 10 to 20 seconds (--direct needs none)")
    from .flow import run_flow

    return run_flow(site, as_of, fail_if_stale, dask, workers)


def schedule(
    root: Path,
    cron: str,
    timezone: str,
    *,
    port: int | None,
    workers: int | None,
    fail_if_stale: bool,
    tell: Callable[[str], None],
) -> None:
    """Serve the site's deployment until stopped. `tell` hears how each run ended."""
    site = _site_to_serve(root)
    try:
        check_zone(timezone)
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    prefect_setup.check_cron(cron)
    if len(cron.split()) == 6:
        logs.warning("--cron has six fields. The last is the seconds: minute, hour, day, month, weekday, second.")
    with real_server(site, port, logs.info) as server:
        from .deployment import serve

        serve(site, cron, timezone, fail_if_stale, workers, tell, server)


def _site_to_run(root: Path) -> Site:
    """Where Prefect keeps a site's nights, the flow runs even on a bad site file, and fails in its sight."""
    try:
        return Site.open(root)
    except InputError:
        site = Site.unread(root)
        if prefect_setup.has_server() or site.prefect_home.is_dir():
            return site
        raise


def _site_to_serve(root: Path) -> Site:
    """A site that Prefect knows is served even with a bad site file, so that its failed nights reach the alert."""
    try:
        return Site.open(root)
    except InputError as error:
        site = Site.unread(root)
        if not site.token.exists():
            raise
        logs.warning(f"{error} Each run will fail until that is put right.")
        return site


def _check_cluster(address: str) -> None:
    from ..nightly import cluster

    cluster.connect(address).close()
