"""wearplan explain"""

from argparse import Namespace

from pipelines.cli.console import progress
from pipelines.job import Job
from pipelines.review.explain import explain, resolve
from pipelines.site import Site


def main(options: Namespace) -> int:
    with Job(Site.open(options.site), options.as_of, progress, dry=True) as job:
        if not job.resume_last_run():
            job.run(("load",))
        job.run(("build_lives",))
        asset = resolve(job, options.asset)
        job.run(("fit",))
        job.narrow_to(asset)
        job.run(("advise",))
        print(*explain(job, asset), sep="\n")
    return 0
