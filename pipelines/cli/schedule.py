"""wearplan schedule"""

from argparse import Namespace

from ..flows import launch


def main(options: Namespace) -> int:
    launch.schedule(
        options.site,
        options.cron,
        options.timezone,
        port=options.port,
        workers=options.workers,
        fail_if_stale=options.fail_if_stale,
        tell=lambda line: print(line, flush=True),
    )
    return 0
