"""wearplan run"""

import importlib.util
from argparse import Namespace
from datetime import date

from ..errors import InputError
from ..flows import prefect_setup
from ..nightly.job import Job
from ..publish.summary import Summary
from ..site import Site
from ..site.lock import exclusively
from .console import progress


def main(options: Namespace) -> int:
    if options.direct and options.dask:
        raise InputError("--dask works through Prefect, so it cannot go with --direct. Leave one out.")
    if options.workers and options.dask:
        raise InputError("--workers is for this machine's cores, so it cannot go with --dask. Leave one out.")
    try:
        site = Site.open(options.site)
    except InputError:
        site = Site.unread(options.site)
        if options.direct or not _is_watched(site):
            raise
    return run_site(
        site,
        options.direct,
        as_of=options.as_of,
        fail_if_stale=options.fail_if_stale,
        dask=options.dask,
        workers=options.workers,
    )


def run_site(
    site: Site,
    direct: bool,
    *,
    as_of: date | None = None,
    fail_if_stale: bool = False,
    dask: str | None = None,
    workers: int | None = None,
) -> int:
    if direct:
        with Job(site, progress, workers=workers) as job:
            summary = job.run(as_of)
    else:
        summary = _through_prefect(site, as_of, fail_if_stale, dask, workers)
    print(summary.rows_line(), *summary.text_lines, *summary.issue_lines(5), *summary.advice_lines(), sep="\n")
    print(f"Report: {site.out / 'report.html'}")
    print(f"Advice: {site.out / 'recommendations.xlsx'} (and .csv)")
    if summary.issues:
        print(f"Issues: {site.out / 'data_issues.csv'}")
    for message in summary.faults(fail_if_stale):
        progress(message)
    return 2 if summary.faults(fail_if_stale) else 0


def _through_prefect(
    site: Site, as_of: date | None, fail_if_stale: bool, dask: str | None, workers: int | None
) -> Summary:
    if dask and not importlib.util.find_spec("distributed"):
        raise InputError('--dask needs the optional extra. Install it with: pip install ".[dask]"')
    if prefect_setup.has_server():  # the flow meets any fault itself, and so the server hears of it
        prefect_setup.configure(site)
    else:
        with exclusively(site):  # refuse a second run now, rather than after Prefect has started
            prefect_setup.configure(site)
        if dask:
            _check_cluster(dask)
        progress("Starting Prefect's temporary server, which takes 10 to 20 seconds (--direct needs none)")
    from ..flows.flow import run_flow

    return run_flow(site, as_of, fail_if_stale, dask, workers)


def _is_watched(site: Site) -> bool:
    """Whether Prefect keeps this site's nights. If so the flow runs even on a bad site file, and fails in its sight."""
    return prefect_setup.has_server() or site.prefect_home.is_dir()


def _check_cluster(address: str) -> None:
    from ..nightly import cluster

    cluster.connect(address).close()
