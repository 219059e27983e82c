"""wearplan schedule"""

from argparse import Namespace

from pipelines.cli.console import progress
from pipelines.errors import InputError
from pipelines.nightly.prefect_server import real_server
from pipelines.nightly.prefect_setup import check_cron
from pipelines.site import Site
from pipelines.site.settings import check_zone


def main(options: Namespace) -> int:
    site = Site.open(options.site)
    try:
        check_zone(options.timezone)
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    check_cron(options.cron)
    if len(options.cron.split()) == 6:
        progress("--cron has six fields. The last is the seconds: minute, hour, day, month, weekday, second.")
    with real_server(site, options.port, progress):
        from pipelines.nightly.deployment import serve

        serve(
            site,
            options.cron,
            options.timezone,
            options.fail_if_stale,
            options.workers,
            lambda line: print(line, flush=True),
        )
    return 0
