"""wearplan demo"""

from argparse import Namespace

from pipelines.cli.run import run_site
from pipelines.demo import write_demo
from pipelines.site import Site


def main(options: Namespace) -> int:
    write_demo(options.site)
    print(f"Wrote a simulated site to {options.site}. Its assets, orders and costs are all made up.", flush=True)
    return run_site(Site.open(options.site), options.direct)
