"""wearplan demo"""

from argparse import Namespace

from ..demo import write_demo
from ..site import Site
from .run import run_site


def main(options: Namespace) -> int:
    write_demo(options.site)
    print(f"Wrote a simulated site to {options.site}. Its assets, orders and costs are all made up.", flush=True)
    return run_site(Site.open(options.site), options.direct)
