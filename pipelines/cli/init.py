"""wearplan init"""

from argparse import Namespace

from ..api import Site


def main(options: Namespace) -> int:
    draft = Site(options.site).init(*options.exports)
    print(draft)
    print(f"Check them and add your costs, then: wearplan run {options.site}")
    return 2 if draft.faults else 0
