"""wearplan backtest"""

from argparse import Namespace

import duckdb

from ..publish.swap import Outputs
from ..publish.tables import write_csv
from ..review.backtest import backtest
from ..review.text import table
from ..site import Site
from ..sql import CONFIG
from .console import progress, show

_MOST_LINES = 40


def main(options: Namespace) -> int:
    site = Site.open(options.site)
    found = backtest(site, options.cutoff, options.days, progress)
    folder, scores = site.root / "backtest", found.scores()
    frames = {
        name: getattr(found, name).round(4) for name in ("cohorts", "deciles", "positions", "services", "renewals")
    }
    outputs = Outputs(folder, progress)
    outputs.recover()
    with duckdb.connect(config=CONFIG) as db, outputs.replacing() as new:
        for name, frame in frames.items():
            db.register(name, frame)
            write_csv(db, f"from {name}", new / f"{name}.csv")
    if options.json:
        tables = {name: frames[name].to_dict("records") for name in frames if name != "positions"}
        show({"cutoff": str(found.cutoff), "until": str(found.until), **scores, **tables}, True)
        return 0
    cohorts = found.cohorts.sort_values("predicted", ascending=False, kind="stable").head(_MOST_LINES)
    print(f"Fitted to {found.cutoff}, and scored to {found.until}. The baseline is each cohort's constant rate.")
    for title, frame in (
        (
            f"Failures, for {len(cohorts)} of {len(found.cohorts)} cohorts (low to high is the 90% range)",
            cohorts.iloc[:, :9],
        ),
        ("Failures by tenth of the predicted risk", found.deciles),
        ("Yearly cost of a typical position", cohorts[["asset_class", "component", *cohorts.columns[-5:]]]),
        ("Failures between services, and those late in the gap", found.services.head(_MOST_LINES)),
        ("Failures of the assets that were to be renewed", found.renewals.astype({"year": str})),
    ):
        if len(frame):
            print("", title, *table(list(frame), frame.astype(object).values.tolist()), sep="\n")
    print(
        f"\nObserved {scores['observed']:,.0f}, predicted {scores['predicted']:,.0f}, baseline "
        f"{scores['baseline']:,.0f}. "
        f"{scores['cohorts_in_range']} of {len(found.cohorts)} cohorts are in range.\n"
        f"Poisson deviance per position (lower is better): {scores['deviance']:.3f}, against "
        f"{scores['baseline_deviance']:.3f} "
        f"for the baseline.\nTables: {folder}"
    )
    return 0
