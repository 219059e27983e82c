"""wearplan run"""

import contextlib
import sys
from argparse import Namespace

from .. import api
from ..errors import InputError
from ..flows import launch
from .console import progress


def main(options: Namespace) -> int:
    if options.direct and options.dask:
        raise InputError("--dask works through Prefect, so it cannot go with --direct. Leave one out.")
    if options.workers and options.dask:
        raise InputError("--workers is for this machine's cores, so it cannot go with --dask. Leave one out.")

    root = api.Site(options.site).path
    run = api.run_site if options.direct else launch.run_through_prefect
    shortfall = None
    try:
        with contextlib.redirect_stdout(sys.stderr):  # whatever a library prints is no part of the result
            result = run(
                root, options.as_of, workers=options.workers, dask=options.dask, fail_if_stale=options.fail_if_stale
            )
    except api.IncompleteRun as error:
        result = error.result
        shortfall = error

    out = root / "out"
    if options.document.is_wanted:
        options.document.published(result.summary, out, shortfall)
    else:
        print(result)
        print(f"Report: {out / 'report.html'}")
        print(f"Advice: {out / 'recommendations.xlsx'} (and .csv)")
        if result.summary["issues"]:
            print(f"Issues: {out / 'data_issues.csv'}")
    if shortfall:
        progress(str(shortfall))
    return 2 if shortfall else 0
