"""wearplan withdraw"""

from argparse import Namespace

from ..api import Site
from ..review.text import table


def main(options: Namespace) -> int:
    site = Site(options.site)
    if options.file is None:
        exports = site.exports()
        exports["loaded"] = exports["loaded"].dt.strftime("%Y-%m-%d %H:%M")
        print(*table(list(exports), exports.to_numpy().tolist()), sep="\n")
        return 0
    found = site.withdraw(options.file, undo=options.undo)
    done = "counts again" if options.undo else "is withdrawn, and is skipped even if it stays in the inbox"
    print(f"{found.file} {done}. Run the site to bring the advice up to date.")
    for copy in found.copies:
        print(f"The same contents came as {copy}, which still counts. Withdraw that too if they are wrong.")
    return 0
