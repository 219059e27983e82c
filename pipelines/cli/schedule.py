"""wearplan schedule"""

from argparse import Namespace
from pathlib import Path

from ..errors import InputError
from ..flows.prefect_server import real_server
from ..flows.prefect_setup import check_cron
from ..site import Site
from ..site.settings import check_zone
from .console import progress


def main(options: Namespace) -> int:
    site = _site(options.site)
    try:
        check_zone(options.timezone)
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    check_cron(options.cron)
    if len(options.cron.split()) == 6:
        progress("--cron has six fields. The last is the seconds: minute, hour, day, month, weekday, second.")
    with real_server(site, options.port, progress) as server:
        from ..flows.deployment import serve

        serve(
            site,
            options.cron,
            options.timezone,
            options.fail_if_stale,
            options.workers,
            lambda line: print(line, flush=True),
            server,
        )
    return 0


def _site(root: Path) -> Site:
    """A site that Prefect knows is served even with a bad site file, so that its failed nights reach the alert."""
    try:
        return Site.open(root)
    except InputError as error:
        if not (site := Site.unread(root)).token.exists():
            raise
        progress(f"{error} Each run will fail until that is put right.")
        return site
