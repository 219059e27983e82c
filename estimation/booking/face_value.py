"""The look-alikes of the defects: the accounts in which every order is true, and the plant is not a plain Weibull."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, NotIdentifiable
from estimation.averaging.candidates import LivesToAverage
from estimation.averaging.counts import Counts
from estimation.averaging.mode_search import columns
from estimation.averaging.posterior import Posterior
from estimation.averaging.shapes import CandidateModel
from estimation.averaging.strata import Frailty, LatentClasses
from estimation.averaging.weights import ModelAverage
from estimation.booking.orders import Orders, Period
from estimation.life import weibull
from estimation.life.lives import Lives
from estimation.repair.virtual_age import KINDS, Histories

_FEWEST_FAILURES = 3
_STEEPEST = 25  # Weibull shape
# The share of its age that a repair leaves a part, and the prior probability of each beside renewal's.
_AFTER_REPAIR = {1.0: 0.15} | dict.fromkeys((0.92, 0.83, 0.72, 0.6, 0.45, 0.3, 0.15), 0.005)
_AFTER_OVERHAUL = {0.0: 0.7, 0.3: 0.15, 0.6: 0.15}


@dataclass(frozen=True, kw_only=True)
class FaceValue:
    """Log Bayes factors are against a plain Weibull that every order renews, and include the prior."""

    renewed: ModelAverage | None
    if_renewed: float
    if_repaired: float

    @property
    def log_bayes_factor(self) -> float:
        return float(np.logaddexp(self.if_renewed, self.if_repaired))


def face_value(orders: Orders, may_be_repaired: bool, overhauls: Bools, gap: Period | None = None) -> FaceValue:
    """`overhauls` are the planned orders that may leave some age. What happened in a `gap` is left out."""
    orders, overhauls = _outside(gap, orders, overhauls)
    plain = float(np.log(CandidateModel.prior_probability))
    renewed, if_renewed, of_frailty = None, plain, 0.0
    if (lives := _dated_lives(orders)) is not None:
        models = lives.candidate_models(other_shapes=True, step_change=True, frailty=True)
        renewed = lives.average(models)
        if spiked := [each.model for each in renewed.posteriors if _is_a_spike(each)]:
            renewed = lives.average(
                [models[0], *(model for model in models[1:] if all(model is not each for each in spiked))]
            )
        as_weibull = next((each for each in renewed.posteriors if type(each.model) is CandidateModel), None)
        baseline = (as_weibull or lives.average(models[:1]).posteriors[0]).log_evidence
        if_renewed = renewed.log_evidence - baseline
        differing = [
            each.log_evidence for each in renewed.posteriors if isinstance(each.model, Frailty | LatentClasses)
        ]
        of_frailty = max(max(differing, default=baseline) - baseline - 2, 0)
    if_repaired = _if_repaired(orders, overhauls) + of_frailty if may_be_repaired else -np.inf
    return FaceValue(renewed=renewed, if_renewed=if_renewed, if_repaired=if_repaired)


def shows_repairs(orders: Orders, overhauls: Bools, gap: Period | None) -> bool:
    """Whether repairs explain the orders better than a plain Weibull that each of them renews."""
    return bool(_if_repaired(*_outside(gap, orders, overhauls)) > np.log(CandidateModel.prior_probability))


def _outside(gap: Period | None, orders: Orders, overhauls: Bools) -> tuple[Orders, Bools]:
    if gap is None:
        return orders, overhauls
    orders, rows = orders.without(gap)
    return orders, overhauls[rows] & orders.is_planned


def _is_a_spike(posterior: Posterior) -> bool:
    """A mixture can fit many failures at one age as closely as it likes. But it is planned work that comes so."""
    parameters = posterior.model.parameters(columns(posterior.mode.point))
    return any(value.item() > _STEEPEST for name, value in parameters.items() if name.endswith("shape"))


def _dated_lives(orders: Orders) -> LivesToAverage | None:
    own = orders[np.isfinite(orders.began) & ((orders.length > 0) | orders.failed)]
    began = orders.began[np.isfinite(orders.began) & ((orders.length > 0) | orders.failed)]
    if own.failed.sum() < _FEWEST_FAILURES:
        return None
    stop = np.maximum(own.stop - began, orders.use_per_day / 2)
    lives = Lives(own.start - began, stop, own.failed, np.ones(len(own)), np.zeros_like(own.unit))
    try:
        counts = Counts.of(lives)
    except NotIdentifiable:
        return None
    unit = np.unique(own.unit, return_inverse=True)[1]
    return LivesToAverage(
        counts=counts,
        unit=unit,
        units=np.unique(unit),
        fitted_on=np.where(lives.start > 0, -np.inf, own.start_day),
        shape=weibull.guiding_shape(lives, 1.5),
    )


def _if_repaired(orders: Orders, overhauls: Bools) -> float:
    """Kijima's virtual age, for a few factors. Each has the same two parameters, so likelihoods are compared."""
    kinds = {"failure": orders.failed, "overhaul": overhauls, "replacement": orders.is_planned}
    entry = np.where(orders.first & np.isfinite(orders.origin), orders.start - orders.origin, 0)
    histories = Histories(
        length=np.maximum(orders.length, orders.use_per_day / 2),
        kind=np.select(list(kinds.values()), [KINDS.index(name) for name in kinds], KINDS.index("end")),
        opens=orders.first | np.roll(orders.is_planned & ~overhauls, 1),
        entry=entry,
        unit=orders.unit,
        counted=np.isfinite(orders.began),
        offset=np.zeros(len(orders)),
    )
    after_overhaul = _AFTER_OVERHAUL if overhauls.any() else {0.0: 1.0}
    trials = {
        (repair, overhaul): of_repair * of_overhaul
        for repair, of_repair in ({0.0: CandidateModel.prior_probability} | _AFTER_REPAIR).items()
        for overhaul, of_overhaul in after_overhaul.items()
    }
    lives = [histories.lives({"failure": repair, "overhaul": overhaul}) for repair, overhaul in trials]
    fits = weibull.fit_groups(Lives.stack(lives))
    gains = np.where(fits.shape > 1, fits.log_likelihood - fits.log_likelihood[0], -np.inf)
    terms = np.nan_to_num(gains, nan=-np.inf, neginf=-np.inf) + np.log(list(trials.values()))
    return float(np.logaddexp.reduce(terms[1:]))
