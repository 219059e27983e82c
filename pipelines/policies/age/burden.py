"""A change of practice carries the burden of proof. These are its rules."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats, Texts, or_else
from estimation.life.distributions import Life

from ...audit.cohort import BY_AGE, Positions
from ...audit.costs import Prices
from ...fitting.model import Model
from .. import yearly
from ..evidence import leeway
from ..renewals import Renewals

STEP = 1.5  # an interval is lengthened by at most half at a time
# How many times its expected loss a change must be expected to gain: at first, once it is advised, and once refused.
ODDS, _ODDS_ONCE_ADVISED, _ODDS_ONCE_REFUSED = 2.5, 1.0, 5.0
_ODDS_TO_LENGTHEN = 2.5  # times those, since the loss would come at ages that the records have not seen
_FAR_OFF, _PROMISE = 1.10, 0.08  # strong advice is so far off the best under at most this share of the plausible lives
_ENOUGH_FOR_A_STEP = 10  # failures
_FEW_LIVE = 0.15  # the share that still reach the interval when planned work may stop


def todays_interval(positions: Positions, model: Model) -> Floats:
    """Each position's; NaN where there is none. Last night's advice counts once parts have been seen to reach it."""
    usual, last = model.history.practice.interval, positions.last_interval
    advised = np.isin(positions.last_strategy, BY_AGE) & np.isfinite(last)
    return np.where(advised & (last > usual) & (model.history.reach >= 0.98 * last), last, usual)


def longest_allowed(positions: Positions, model: Model) -> Floats:
    """Planned work hides the wear that it prevents, so an interval goes only a step beyond the ages seen."""
    fitted, history = model.fitted, model.history
    assert fitted is not None
    today = todays_interval(positions, model)
    if model.detail is not None:
        return np.full(len(today), np.inf)
    if model.failed_checks:
        return np.nan_to_num(today, nan=np.inf)
    seen = (
        history.reach
        * (1 if fitted.reach is None else fitted.reach)
        * (1 if fitted.acceleration_factor is None else np.maximum(fitted.acceleration_factor, 1))
    )
    if fitted.wears_out:
        return np.where(np.isnan(today), np.inf, STEP * np.maximum(today, seen))
    # A step that was advised and is not yet seen through is not followed by another.
    waiting = np.isin(positions.last_strategy, BY_AGE) & (positions.last_interval > today)
    return np.where(np.isnan(today), np.inf, np.where(waiting, positions.last_interval, STEP * today))


def may_stop(positions: Positions, model: Model, stakes: Prices) -> Bools:
    """Whether running to failure is allowed: where there is no planned work, or little is left of it."""
    fitted, today = model.fitted, todays_interval(positions, model)
    assert fitted is not None
    if model.detail is not None:
        return np.ones(len(today), dtype=bool)
    pointless = (stakes.failure <= stakes.preventive) & (not model.history.repaired)
    spent = fitted.life_at().survival(np.nan_to_num(today)) < _FEW_LIVE * np.where(
        positions.last_strategy == "run_to_failure", 2, 1
    )
    return np.isnan(today) | pointless | (spent & (not model.failed_checks) & (not model.history.repaired))


@dataclass(frozen=True)
class Risks:
    """Of some advice at each position, over the plausible lives. The first two are shares of today's cost."""

    gain: Floats
    loss: Floats
    far_off: Floats  # the chance that it is far off the best


def risks(renewals: Renewals, cost: Callable[[Life, Any], Floats]) -> Risks:
    fitted, stakes = renewals.model.fitted, renewals.costs.stakes
    assert fitted is not None
    rows, spread = yearly.anchors(stakes, fitted.kind)
    draws = fitted.draws_at(rows)
    preventive, failure = or_else(stakes.preventive[rows], 1), or_else(stakes.failure[rows], 1)
    with np.errstate(all="ignore"):
        advised, today = cost(draws, rows), renewals.current_rate(draws, stakes, rows)
        least = renewals.optimum(draws, preventive, failure).cost_rate
        saving = np.nan_to_num((today - advised) / today.mean(axis=0))
        each = np.maximum(saving, 0), np.maximum(-saving, 0), (advised > _FAR_OFF * least) & (least > 0)
        return Risks(*(spread(values.mean(axis=0)) for values in each))


def into_the_unseen(model: Model, interval: Floats, stepped: Bools) -> Bools:
    """Whether lengthening needs extra proof. One step does not, once enough failures have been seen."""
    return (interval > model.history.practice.interval) & ~(stepped & (model.history.failures >= _ENOUGH_FOR_A_STEP))


def proven(positions: Positions, name: str, risks: Risks, longer: Bools) -> Bools:
    last = positions.last_strategy
    odds = np.select(
        [last == name, np.isin(last, ("keep_practice", "run_to_failure"))],
        [_ODDS_ONCE_ADVISED, _ODDS_ONCE_REFUSED],
        ODDS,
    )
    return risks.gain >= odds * np.where(longer & (last != name), _ODDS_TO_LENGTHEN, 1) * risks.loss


def evidence(positions: Positions, model: Model, far_off: Floats) -> Texts:
    """Strong also needs the plausible models to agree on the action."""
    too_risky = far_off > _PROMISE * leeway(positions.last_evidence)
    return np.where(too_risky & (model.evidence == "strong"), "weak", model.evidence)
