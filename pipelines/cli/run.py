"""wearplan run"""

from argparse import Namespace
from datetime import date

from pipelines import prefect_setup
from pipelines.cli.console import progress
from pipelines.job import Job
from pipelines.site import Site


def main(options: Namespace) -> int:
    return run_site(Site.open(options.site), options.as_of, options.direct)


def run_site(site: Site, as_of: date | None, direct: bool) -> int:
    if direct:
        with Job(site, as_of, progress) as job:
            job.run()
            summary = job.summary()
    else:
        prefect_setup.configure(site)
        if not prefect_setup.has_server():
            progress("Starting Prefect's temporary server, which takes 10 to 20 seconds (--direct needs none)")
        from pipelines.flows import run_flow

        summary = run_flow(site, as_of)
    print(summary.rows_line(), *summary.issue_lines(5), *summary.advice_lines(), sep="\n")
    print(f"Report: {site.out / 'report.html'}")
    print(f"Advice: {site.out / 'recommendations.xlsx'} (and .csv)")
    if summary.issues:
        print(f"Issues: {site.out / 'data_issues.csv'}")
    for message in summary.refused:
        progress(f"{message} The advice was made without this file.")
    return 2 if summary.refused else 0
