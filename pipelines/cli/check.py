"""wearplan check"""

from argparse import Namespace

from ..api import Site
from .console import progress


def main(options: Namespace) -> int:
    check = Site(options.site).check(options.as_of, workers=options.workers)
    print(f"{check} Nothing was changed.")
    refused = check.summary["refused"]
    for file in refused:
        progress(file["message"])
    return 2 if refused else 0
