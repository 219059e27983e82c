"""Forecast each Cincinnati vehicle's 2019 wear repairs from its earlier records; and fit fleets with no spread."""

import shutil
import tempfile
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import xlogy

from benchmarks.support.timing import report
from estimation import fit_gamma_poisson
from wearplan.nightly.job import Job
from wearplan.site import Site

ROOT = Path(__file__).parents[1]
CINCINNATI = ROOT.parent / "shared/data/cincinnati"


def deviances(folder: Path) -> tuple[dict[str, float], int]:
    """The mean Poisson deviance of each forecast, and the number of vehicles: all that were advised on
    at the cutoff.
    """
    with tempfile.TemporaryDirectory() as root:
        shutil.copytree(folder, Path(root, "inbox"), copy_function=shutil.copyfile)
        Path(root, "inbox").chmod(0o755)
        shutil.copy(ROOT / "data/sites/cincinnati/wearplan.toml", root)
        with Job(Site.open(Path(root)), lambda _: None) as job:
            job.run(date(2018, 12, 31))
            past = job.db.sql(
                "select asset_id, sum(failed::int) as failures, sum(stop_clock - start_clock) as days, "
                "coalesce(any_value(bad_actors.failures_per_year), -ln(1 - any_value(failure_probability)) * 365 / "
                "30) as forecast "
                "from spells join positions using (position_id) join recommendations using (asset_id) "
                "left join bad_actors using (asset_id) group by asset_id having days > 0"
            ).df()
        with Job(Site.open(Path(root)), lambda _: None) as job:
            job.build_lives(job.load(), date(2019, 12, 31))
            query = "select asset_id, count(*) from events join positions using (position_id) "
            seen = dict(job.db.sql(query + "where kind = 'failure' and year(date) = 2019 group by 1").fetchall())
    observed, fleet = past.asset_id.map(seen).fillna(0), 365 * past.failures.sum() / past.days.sum()
    forecasts = {
        "Wearplan": past.forecast.fillna(fleet),
        "the fleet's mean rate": pd.Series(fleet, past.index),
        # A past rate of zero would make the deviance infinite, so such a vehicle is given half a failure.
        "the vehicle's own past rate": 365 * past.failures.clip(lower=0.5) / past.days,
    }
    return {
        name: 2 * np.mean(xlogy(observed, observed / mean) - observed + mean) for name, mean in forecasts.items()
    }, len(past)


def main() -> None:
    import statsmodels.api as sm

    rng, ours, theirs = np.random.default_rng(0), 0, 0
    for failures in rng.poisson(3, (200, 30)):
        ours += not np.isfinite(fit_gamma_poisson(np.ones(30), failures).mean_rate_se)
        with warnings.catch_warnings(action="ignore"):
            peer = sm.NegativeBinomial(failures, np.ones(30)).fit(disp=0)
            theirs += not (peer.mle_retvals["converged"] and np.isfinite(peer.bse).all())
    report(
        "Fleets with no spread on which the gamma-Poisson fit fails", f"{ours} of 200, against {theirs} for statsmodels"
    )
    if CINCINNATI.exists():
        found, count = deviances(CINCINNATI)
        for name, deviance in found.items():
            best = deviance == min(found.values()) if name == "Wearplan" else None
            report(
                f"Poisson deviance of {name}",
                f"{deviance:.3f} a vehicle, of {count:,}",
                "lowest" * (name == "Wearplan"),
                best,
            )


if __name__ == "__main__":
    main()
