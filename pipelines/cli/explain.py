"""wearplan explain"""

from argparse import Namespace

from pipelines.cli.console import progress
from pipelines.nightly.job import Job
from pipelines.review.explain import explain
from pipelines.site import Site


def main(options: Namespace) -> int:
    with Job(Site.open(options.site), progress, dry=True) as job:
        print(*explain(job, options.asset, options.as_of), sep="\n")
    return 0
