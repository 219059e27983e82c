"""wearplan backtest"""

from argparse import Namespace

from ..api import Backtest, Site
from ..review.text import table
from .console import show

_MOST_LINES = 40


def main(options: Namespace) -> int:
    site = Site(options.site)
    found = site.backtest(options.cutoff, options.days or None)
    if options.json:
        names = ("cohorts", "deciles", "services", "renewals")
        tables = {name: getattr(found, name).round(4).to_dict("records") for name in names}
        show({"cutoff": str(found.cutoff), "until": str(found.until), **found.scores(), **tables}, True)
        return 0
    print(f"Fitted to {found.cutoff}, and scored to {found.until}. The baseline is each cohort's constant rate.")
    _print_tables(found)
    _print_scores(found)
    print(f"Tables: {site.path / 'backtest'}")
    return 0


def _print_tables(found: Backtest) -> None:
    cohorts = found.cohorts.sort_values("predicted", ascending=False, kind="stable").head(_MOST_LINES)
    shown = f"{len(cohorts)} of {len(found.cohorts)} cohorts"
    frames = {
        f"Failures, for {shown} (low to high is the 90% range)": cohorts.iloc[:, :9],
        "Failures by tenth of the predicted risk": found.deciles,
        "Yearly cost of a typical position": cohorts[["asset_class", "component", *cohorts.columns[-5:]]],
        "Failures in whole gaps between services, and those late in the gap": found.services.head(_MOST_LINES),
        "Failures of the assets that were to be renewed": found.renewals.astype({"year": str}),
    }
    for title, frame in frames.items():
        if len(frame):
            print("", title, *table(list(frame), frame.astype(object).values.tolist()), sep="\n")


def _print_scores(found: Backtest) -> None:
    scores = found.scores()
    print(
        f"\nObserved {scores['observed']:,.0f}, predicted {scores['predicted']:,.0f}, "
        f"baseline {scores['baseline']:,.0f}. "
        f"{scores['cohorts_in_range']} of {len(found.cohorts)} cohorts are in range."
    )
    print(
        f"Poisson deviance per position (lower is better): {scores['deviance']:.3f}, "
        f"against {scores['baseline_deviance']:.3f} for the baseline."
    )
