"""wearplan check"""

from argparse import Namespace

from ..nightly.job import Job
from ..publish.summary import Summary
from ..site import Site
from .console import progress


def main(options: Namespace) -> int:
    with Job(Site.open(options.site), progress, workers=options.workers, dry=True) as job:
        summary = job.run(options.as_of)
    tell(summary, 50, " Nothing was changed.")
    return 2 if summary.refused else 0


def tell(summary: Summary, most_issues: int, last: str = "") -> None:
    print(
        f"Records from {summary.records_from} to {summary.as_of}.", summary.rows_line(), *summary.text_lines, sep="\n"
    )
    print(*summary.issue_lines(most_issues) or ["No issues in the rows read."], sep="\n")
    print(f"A run would give {summary.advice_lines()[0]}{last}")
    for refusal in summary.refused:
        progress(refusal.message)
