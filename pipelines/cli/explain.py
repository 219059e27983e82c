"""wearplan explain"""

from argparse import Namespace

from ..nightly.job import Job
from ..review.explain import explain
from ..site import Site
from .console import progress


def main(options: Namespace) -> int:
    with Job(Site.open(options.site), progress, dry=True) as job:
        print(*explain(job, options.asset, options.as_of), sep="\n")
    return 0
