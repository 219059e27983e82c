"""wearplan schedule"""

import contextlib
from argparse import Namespace

from pipelines.cli.console import progress
from pipelines.errors import InputError
from pipelines.prefect_server import real_server
from pipelines.prefect_setup import check_cron
from pipelines.site import Site
from pipelines.site.settings import check_zone


def main(options: Namespace) -> int:
    site = Site.open(options.site)
    try:
        check_zone(options.timezone)
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    check_cron(options.cron)
    with contextlib.suppress(KeyboardInterrupt), real_server(site, options.port, progress):
        from pipelines.flows import serve

        progress(f'Running {site.root} at "{options.cron}" in {options.timezone}, until stopped with Ctrl+C')
        serve(site, options.cron, options.timezone, options.fail_if_stale)
    return 0
