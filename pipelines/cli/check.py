"""wearplan check"""

from argparse import Namespace

from pipelines.cli.console import progress
from pipelines.job import STAGES, Job
from pipelines.site import Site


def main(options: Namespace) -> int:
    with Job(Site.open(options.site), options.as_of, progress, dry=True) as job:
        job.run(STAGES[:-1])
        summary = job.summary()
    print(f"Records from {summary.records_from} to {summary.as_of}.", summary.rows_line(), sep="\n")
    print(*summary.issue_lines(50) or ["No issues in the rows read."], sep="\n")
    print(f"A run would give {summary.advice_lines()[0]} Nothing was changed.")
    for message in summary.refused:
        progress(message)
    return 2 if summary.refused else 0
