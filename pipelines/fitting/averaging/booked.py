"""The life of a cohort whose orders may be wrong, as the audit fitted it together with the booking."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.averaging.curves import Table, age_grid
from estimation.averaging.weights import DRAWS
from estimation.booking.accounts import LEAVE_THE_REST_TRUE, Defect

from ...audit.cohort import Cohort
from ...audit.result import BookedLife
from ...audit.rules import EVIDENCE
from ..estimates import Estimate
from ..fits import AgeFit, LifetimeFit
from ..lifetime import AllowingForDefects, Family, Lifetime, PooledShape, StatedShape, WithCovariates
from . import blend

_UNLIKE_LIVES = (Family.STEP_CHANGE, Family.BAD_BATCH, Family.LATENT_CLASSES, Family.FRAILTY, Family.FAILURE_MODES)
_CLEAR = 0.9  # the weight from which such a model of the cleaned lives is kept
_MODEL = "booking"


def fit_booked(cohort: Cohort, by_age: AgeFit) -> LifetimeFit | None:
    """None where the cleaned lives show more than one shape can hold, or rest on more than themselves."""
    booked = cohort.booked_life
    if booked is None or not isinstance(by_age, LifetimeFit) or cohort.beliefs.life_model in ("gamma", "lognormal"):
        return None
    plain = by_age.lifetime
    if plain is not None and isinstance(plain.basis, StatedShape | PooledShape | WithCovariates):
        return None
    if booked.weight < 1:
        return None if plain is None else _with_doubt(cohort, by_age, plain, booked)
    if by_age.history.failures < EVIDENCE.fewest_failures:
        return None
    found = {each.defect for each in cohort.audit.found} - {Defect.ODD_COSTS}
    if by_age.history.repaired and found and found <= LEAVE_THE_REST_TRUE:
        return None  # the orders that are left show repairs, and the audit knows only renewals
    if booked.only_if_undated and plain is not None and not by_age.candidates and plain.acceleration_factor is not None:
        return None  # each asset's own rate already rests on all the time watched
    # A mixture's long lives are mostly the undated ones, and its own fit of them forecasts better.
    families = (*_UNLIKE_LIVES, Family.EARLY_FAILURES) if booked.only_if_undated else _UNLIKE_LIVES
    unlike = sum(model.weight for model in by_age.candidates if model.family in families)
    may_be_left_over = cohort.audit.has_unseen_renewals or cohort.audit.has(Defect.LEFT_SERVICE)  # of the defects
    if unlike > (0.5 if booked.only_if_undated else _CLEAR) and not may_be_left_over:
        return None
    return _in_place_of(cohort, by_age, booked)


def _grid(cohort: Cohort, booked: BookedLife) -> Floats:
    counts = booked.average.posteriors[0].model.counts
    return age_grid(counts.pivot, counts.pivot * counts.ages[-1] * cohort.quantity)


def _in_place_of(cohort: Cohort, by_age: LifetimeFit, booked: BookedLife) -> LifetimeFit:
    average, history, grid = booked.average, by_age.history, _grid(cohort, booked)
    candidates = blend.by_family([blend.weighted_model(each, weight, grid, None) for each, weight in average.each])
    alike = np.ones(len(history.ages))
    candidates = [
        replace(model, acceleration_factor=alike if model.weight >= blend.PLAUSIBLE else None) for model in candidates
    ]
    leading = candidates[0]
    table = Table(grid, average.hazards(grid).astype(np.float32))
    lifetime = blend.lifetime_from(
        table,
        failures=history.failures,
        shape=blend.quoted_shape(leading),
        latent_class=np.zeros(cohort.size, np.int64),
        family=leading.family,
        reach=history.reach,
        wore_out=cohort.earlier.wore_out,
    )
    defects = tuple(each.defect for each in cohort.audit.found)
    lifetime = replace(blend.with_strength(lifetime, history.failures), basis=AllowingForDefects.of(defects))
    name = f"{lifetime.name} ({_MODEL})"
    estimates: list[Estimate] = [*blend.estimates(average.posteriors[0], leading.weight, name, of_one_mode=True)]
    return replace(
        by_age,
        lifetime=replace(lifetime, name=name),
        process=blend.process_from(lifetime, history.age),
        estimates=tuple(estimates),
        candidates=tuple(candidates),
        if_caught=by_age.if_caught if cohort.quantity == 1 else None,
    )


def _with_doubt(cohort: Cohort, by_age: LifetimeFit, plain: Lifetime, booked: BookedLife) -> LifetimeFit | None:
    """The accounts with a defect take their share of the draws, so that the advice is good either way."""
    own = getattr(plain.draws, "table", None)
    if plain.acceleration_factor is not None or (own is not None and own.repairs is not None):
        return None
    grid = _grid(cohort, booked) if own is None else own.ages
    classes = 1 if plain.latent_class is None else int(plain.latent_class.max()) + 1
    hazards = np.minimum(plain.draws.column().cumulative_hazard(grid), 1e4) if own is None else own.hazards
    by_class = hazards.reshape(classes, -1, len(grid))
    given_over = round(booked.weight * DRAWS)
    kept = ((np.arange(DRAWS - given_over) + 0.5) * by_class.shape[1] / (DRAWS - given_over)).astype(int)
    doubted = np.broadcast_to(booked.average.hazards(grid, given_over), (classes, given_over, len(grid)))
    table = Table(grid, np.concatenate([by_class[:, kept], doubted], axis=1).reshape(-1, len(grid)).astype(np.float32))
    mixed = blend.lifetime_from(
        table,
        failures=by_age.history.failures,
        shape=plain.shape,
        latent_class=np.zeros(cohort.size, np.int64) if plain.latent_class is None else plain.latent_class,
        family=plain.family or Family.WEIBULL,
        reach=by_age.history.reach,
        wore_out=cohort.earlier.wore_out,
    )
    lifetime = replace(plain, life=mixed.life, draws=mixed.draws, wears_out=mixed.wears_out, undecided=mixed.undecided)
    return replace(by_age, lifetime=replace(lifetime, flat=plain.flat and mixed.flat), estimates=())
