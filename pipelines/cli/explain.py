"""wearplan explain"""

from argparse import Namespace

from ..api import Site


def main(options: Namespace) -> int:
    print(Site(options.site).explain(options.asset, options.as_of))
    return 0
