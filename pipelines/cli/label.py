"""wearplan label"""

from argparse import Namespace

from ..api import Site
from ..phrases import plural


def main(options: Namespace) -> int:
    site = Site(options.site)
    file = site.label(options.count)
    if file is None:
        print("There is nothing to label: every order is coded or labelled already.")
        return 0
    print(
        f"Wrote {file.path}, with {plural(file.descriptions, 'description')} and a guess for each where there is one."
    )
    print("Correct component and failure_mode, in your own names. Leave a cell empty where the text names none.")
    print(f"Then put the file in {site.path / 'inbox'}, and run.")
    return 0
