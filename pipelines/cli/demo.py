"""wearplan demo"""

from argparse import Namespace

from ..demo import write_demo
from . import run


def main(options: Namespace) -> int:
    write_demo(options.site)
    print(f"Wrote a simulated site to {options.site}. Its assets, orders and costs are all made up.", flush=True)
    return run.main(Namespace(**vars(options), as_of=None, fail_if_stale=False, dask=None, workers=None))
