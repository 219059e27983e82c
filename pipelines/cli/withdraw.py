"""wearplan withdraw"""

from argparse import Namespace

from .. import warehouse
from ..errors import InputError
from ..review.text import table
from ..site import Site
from ..site.lock import exclusively
from ..warehouse import upkeep


def main(options: Namespace) -> int:
    site = Site.open(options.site)
    if not site.warehouse.exists():
        raise InputError(f"{site.root} has loaded nothing yet. Remove the file from its inbox instead.")
    with exclusively(site), warehouse.connect(site.warehouse) as db:
        if options.file is None:
            print(*table(("number", "file", "loaded", "state"), upkeep.listed_loads(db)), sep="\n")
            return 0
        found = upkeep.withdraw(db, options.file, options.undo)
    done = "counts again" if options.undo else "is withdrawn, and is skipped even if it stays in the inbox"
    print(f"{found.file} {done}. Run the site to bring the advice up to date.")
    for copy in found.copies:
        print(f"The same contents came as {copy}, which still counts. Withdraw that too if they are wrong.")
    return 0
