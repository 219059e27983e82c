"""Predict from the records up to a cutoff, and score against what came next.

The prediction is made by a job that sees nothing after the cutoff, and assumes that today's practice goes on.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..audit import clocks as dating
from ..errors import InputError
from ..nightly.job import Job
from ..planning.futures import Span, future
from ..policies.case import Cases
from ..site import Site
from .replay import replay
from .upkeep import score_renewals, score_services

# The longest that the records allow is used. Round lengths keep the window from moving with the newest record.
WINDOWS = (365, 180, 90, 30)
_COHORT = ["asset_class", "component"]


@dataclass(frozen=True)
class Backtest:
    cutoff: date
    until: date
    positions: pd.DataFrame
    cohorts: pd.DataFrame
    deciles: pd.DataFrame
    services: pd.DataFrame
    renewals: pd.DataFrame

    def scores(self) -> dict[str, Any]:
        observed = self.positions.observed

        def deviance(mean: pd.Series) -> float:
            mean = mean.clip(lower=0.002)
            return float(2 * np.mean(special.xlogy(observed, observed / mean) - observed + mean))

        return {
            **{name: float(self.positions[name].sum()) for name in ("observed", "predicted", "baseline")},
            "cohorts_in_range": int(self.cohorts.in_range.sum()),
            "deviance": deviance(self.positions.predicted),
            "baseline_deviance": deviance(self.positions.baseline),
        }


def backtest(site: Site, cutoff: date, days: int | None, progress: Callable[[str], None]) -> Backtest:
    with Job(site, progress, dry=True) as job:
        period = job.build_lives(loaded := job.load(), None).period
        if loaded.refused:
            raise InputError(loaded.refused[0].message)
        room = (period.as_of - cutoff).days
        days = days or next((window for window in WINDOWS if window <= room + 3), room)
        if not 0 < days <= room + 3 or cutoff <= period.records_from:
            raise InputError(
                f"--cutoff is {cutoff}, but the records run from {period.records_from} to {period.as_of}. "
                "Give a cutoff within them, with the days to be scored after it."
            )
        past = job.plan(job.advise(job.build_lives(loaded, cutoff)))
        then = past.all_cohorts(job.workers)
        advice = [(then.cases(place), then.advice[place]) for place in then.sound]
        advice = [(cases, own) for cases, own in advice if cases.fit.process]
        if not advice:
            raise InputError(f"--cutoff is {cutoff}, and no failure is on record by then. Give a later one.")
        predictions = [_predict(cases, days) for cases, _ in advice]
        records = job.build_lives(loaded, until := cutoff + timedelta(days))
        since = list(records.cohorts)
        seen = job.db.execute(
            "select asset_id, component, count(*) filter (kind in ('failure', 'hidden_failure') and date > "
            "?) as observed, "
            "not any_value(in_service) as left_service from positions left join events using "
            "(position_id) group by all",
            [cutoff],
        ).df()
        later = {
            (c.asset_class, c.component): (c, clocks) for c, clocks in zip(since, dating.settle(since), strict=True)
        }
    positions = (
        pd.concat([each for each, _ in predictions])
        .merge(seen, how="left")
        .fillna({"observed": 0})
        .astype({"observed": int})
    )
    sums = ["predicted", "baseline", "observed"]
    totals = positions.groupby(_COHORT, sort=False)[[*sums, "left_service"]].sum().reset_index()
    cohorts = pd.DataFrame(
        [
            row | replay(cases.cohort, cases.fit, own, later.get((row["asset_class"], row["component"])))
            for (cases, own), (_, row) in zip(advice, predictions, strict=True)
        ]
    )
    cohorts = totals.merge(cohorts).assign(in_range=lambda table: table.observed.between(table.low, table.high))
    decile = 1 + 10 * np.argsort(np.argsort(positions.predicted.to_numpy(), kind="stable")) // len(positions)
    deciles = positions.assign(decile=decile, positions=1).groupby("decile")[["positions", *sums]].sum().reset_index()
    first = [*_COHORT, "positions", "predicted", "low", "high", "baseline", "observed", "in_range"]
    return Backtest(
        cutoff,
        until,
        positions.drop(columns="left_service"),
        cohorts[first + [c for c in cohorts if c not in first]],
        deciles,
        score_services(past.services, records.services),
        score_renewals(past.tables, positions),
    )


def _predict(cases: Cases, days: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    cohort = cases.cohort
    baseline = np.nan_to_num(cases.fit.history.rate * cohort.positions.daily_use * days)
    draws = int(np.clip(1_000_000 // (cohort.size + baseline.sum()), 200, 2000))
    events = future(cases, None, Span(days, draws))
    low, high = np.quantile(events.per_draw(1.0 * events.failed), [0.05, 0.95], method="nearest")
    names = {"asset_class": cohort.asset_class, "component": cohort.component}
    predicted = np.bincount(events.position, events.failed, cohort.size) / draws
    table = pd.DataFrame({"asset_id": cohort.positions.asset_id, **names, "predicted": predicted, "baseline": baseline})
    return table, names | {"positions": cohort.size, "low": low, "high": high}
