"""Predict from the records up to a cutoff, and score against what came next.

The prediction is made by a job that sees nothing after the cutoff, and assumes that today's practice goes on.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta

import duckdb
import numpy as np
import pandas as pd
from scipy import special

from ..audit import clocks as dating
from ..audit.ages import Clocks
from ..audit.cohort import Cohort, Outline
from ..audit.result import Doubted, TakenFor
from ..decision.advice import Advice
from ..decision.cohorts import AllCohorts
from ..errors import InputError
from ..nightly.job import Job
from ..planning.futures import Span, future
from ..policies.case import Cases
from ..site import Site
from ..sql import put
from .replay import replay
from .upkeep import score_renewals, score_services

# The longest that the records allow is used. Round lengths keep the window from moving with the newest record.
WINDOWS = (365, 180, 90, 30)
_GRACE_DAYS = 3  # by which the window may reach past the newest record
_LEAST_PREDICTION = 0.002  # failures, so that one that was ruled out does not make the deviance infinite
_NO_FAILURES = (TakenFor.MINOR_JOB, TakenFor.CALL_BACK, TakenFor.PLANNED_RENEWAL)
_COHORT = ["asset_class", "component"]
_FAILURES = ["predicted", "baseline", "observed"]
_FIRST_COLUMNS = [*_COHORT, "positions", "predicted", "low", "high", "baseline", "observed", "in_range"]


@dataclass(frozen=True)
class Backtest:
    cutoff: date
    until: date
    positions: pd.DataFrame
    cohorts: pd.DataFrame
    deciles: pd.DataFrame
    services: pd.DataFrame
    renewals: pd.DataFrame

    def scores(self) -> dict[str, float]:
        """The failures in all, and the mean Poisson deviance of a position, for which lower is better."""
        positions = self.positions
        return {
            "observed": float(positions.observed.sum()),
            "predicted": float(positions.predicted.sum()),
            "baseline": float(positions.baseline.sum()),
            "cohorts_in_range": int(self.cohorts.in_range.sum()),
            "deviance": _deviance(positions.observed, positions.predicted),
            "baseline_deviance": _deviance(positions.observed, positions.baseline),
        }


@dataclass(frozen=True, kw_only=True)
class _Prediction:
    """Of one cohort's failures, as it was made at the cutoff."""

    cases: Cases
    advice: Advice
    positions: pd.DataFrame
    low: float  # the 90% range of their sum
    high: float


def _deviance(observed: pd.Series, predicted: pd.Series) -> float:
    mean = predicted.clip(lower=_LEAST_PREDICTION)
    return float(2 * np.mean(special.xlogy(observed, observed / mean) - observed + mean))


def backtest(site: Site, cutoff: date, days: int | None, progress: Callable[[str], None]) -> Backtest:
    with Job(site, progress, dry=True) as job:
        loaded = job.load()
        period = job.build_lives(loaded, None).period
        if loaded.refused:
            raise InputError(loaded.refused[0].message)
        days = _days_to_score(cutoff, days, records_from=period.records_from, records_to=period.as_of)
        until = cutoff + timedelta(days)

        at_cutoff = job.plan(job.advise(job.build_lives(loaded, cutoff)))
        predictions = _predictions(at_cutoff.all_cohorts(job.workers), days)
        if not predictions:
            raise InputError(f"--cutoff is {cutoff}, and no failure is on record by then. Give a later one.")

        later = job.audit(job.build_lives(loaded, until))
        observed = _observed(job.db, cutoff, later.outlines)
        later_clocks = _clocks(list(later.cohorts))

    predicted = pd.concat([prediction.positions for prediction in predictions])
    positions = predicted.merge(observed, how="left").fillna({"observed": 0}).astype({"observed": int})
    return Backtest(
        cutoff=cutoff,
        until=until,
        positions=positions.drop(columns="left_service"),
        cohorts=_by_cohort(positions, predictions, later_clocks),
        deciles=_by_decile(positions),
        services=score_services(at_cutoff.services, later.services),
        renewals=score_renewals(at_cutoff.tables, positions),
    )


def _days_to_score(cutoff: date, asked: int | None, *, records_from: date, records_to: date) -> int:
    days_on_record = (records_to - cutoff).days
    longest = days_on_record + _GRACE_DAYS
    days = asked or max((window for window in WINDOWS if window <= longest), default=days_on_record)
    if not 0 < days <= longest or cutoff <= records_from:
        raise InputError(
            f"--cutoff is {cutoff}, but the records run from {records_from} to {records_to}. "
            "Give a cutoff within them, with the days to be scored after it."
        )
    return days


def _predictions(site: AllCohorts, days: int) -> list[_Prediction]:
    """For each cohort that has had a failure."""
    predictions = []
    for place in site.sound:
        cases = site.cases(place)
        if cases.fit.process:
            predictions.append(_predict(cases, site.advice[place], days))
    return predictions


def _predict(cases: Cases, advice: Advice, days: int) -> _Prediction:
    cohort = cases.cohort
    baseline = np.nan_to_num(cases.fit.history.rate * cohort.positions.daily_use * cohort.quantity * days)
    draws = int(np.clip(1_000_000 // (cohort.size + baseline.sum()), 200, 2000))
    events = future(cases, None, Span(days=days, draws=draws))
    low, high = np.quantile(events.per_draw(events.failed.astype(float)), [0.05, 0.95], method="nearest")
    positions = pd.DataFrame(
        {
            "asset_id": cohort.positions.asset_id,
            "asset_class": cohort.asset_class,
            "component": cohort.component,
            "predicted": np.bincount(events.position, events.failed, cohort.size) / draws,
            "baseline": baseline,
        }
    )
    return _Prediction(cases=cases, advice=advice, positions=positions, low=low, high=high)


def _observed(db: duckdb.DuckDBPyConnection, cutoff: date, cohorts: Sequence[Outline]) -> pd.DataFrame:
    """Without the orders that the audit takes for something other than a failure, since none of those is predicted."""
    doubted = Doubted.joined([Doubted.none(), *(cohort.audit.doubted for cohort in cohorts)])
    doubted = doubted[np.isin(doubted.taken_for, _NO_FAILURES)]
    days = list(zip(doubted.position_id.tolist(), doubted.day.tolist(), strict=True))
    put(db, "no_failures", {"position_id": "integer", "day": "integer"}, days)
    query = """
        select asset_id, component,
            count(*) filter (
                kind in ('failure', 'hidden_failure') and date > ?
                and (position_id, date - date '1970-01-01') not in (select (position_id, day::bigint) from no_failures)
            ) as observed,
            not any_value(in_service) as left_service
        from positions left join events using (position_id) group by all
    """
    return db.execute(query, [cutoff]).df()


def _clocks(cohorts: list[Cohort]) -> dict[tuple[str, str], Clocks]:
    """By class and component."""
    keys = [(cohort.asset_class, cohort.component) for cohort in cohorts]
    return dict(zip(keys, dating.settle(cohorts), strict=True))


def _by_cohort(
    positions: pd.DataFrame, predictions: Sequence[_Prediction], later: Mapping[tuple[str, str], Clocks]
) -> pd.DataFrame:
    rows = []
    for prediction in predictions:
        cohort = prediction.cases.cohort
        clocks = later.get((cohort.asset_class, cohort.component))
        replayed = replay(cohort, prediction.cases.fit, prediction.advice, clocks)
        rows.append(
            {
                "asset_class": cohort.asset_class,
                "component": cohort.component,
                "positions": cohort.size,
                "low": prediction.low,
                "high": prediction.high,
                **asdict(replayed),
            }
        )
    totals = positions.groupby(_COHORT, sort=False)[[*_FAILURES, "left_service"]].sum().reset_index()
    cohorts = totals.merge(pd.DataFrame(rows))
    cohorts["in_range"] = cohorts.observed.between(cohorts.low, cohorts.high)
    other_columns = [name for name in cohorts if name not in _FIRST_COLUMNS]
    return cohorts[_FIRST_COLUMNS + other_columns]


def _by_decile(positions: pd.DataFrame) -> pd.DataFrame:
    """Of the predicted failures, lowest first."""
    rank = np.argsort(np.argsort(positions.predicted.to_numpy(), kind="stable"))
    with_deciles = positions.assign(decile=1 + 10 * rank // len(positions), positions=1)
    return with_deciles.groupby("decile")[["positions", *_FAILURES]].sum().reset_index()
