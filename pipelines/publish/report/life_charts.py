"""A cohort's failures by age: as recorded, and as fitted."""

import numpy as np

from estimation.arrays import Floats
from estimation.life.diagnostics import risk_table

from ...audit.history import History
from ...fitting.fits import Fit, LifetimeFit, RepairFit
from ...fitting.lifetime import Family
from ...policies.case import Case
from .plain import Json, middles, number, numbers, series

_MOST_OBSERVED = 50  # points
_MOST_MODELS = 4
_LEAST_WEIGHT = 0.02  # of a candidate model that is drawn
_RATE_PER = 1000  # units of age
_NOT_ONE_CURVE = (Family.LATENT_CLASSES, Family.FRAILTY, Family.STEP_CHANGE)


def hazard_chart(case: Case) -> Json | None:
    """Cumulative hazards, from which the page makes survival, expected failures and the probability plot."""
    fit = case.fit
    history = case.history
    if fit.lifetime and fit.lifetime.latent_class is not None:
        return None  # no one curve fits all; the candidate models' chart shows them
    on_virtual_age = isinstance(fit, RepairFit) and fit.on_virtual_age
    fitted = fit.process if on_virtual_age else fit.lifetime
    oldest = history.lives.stop.max() if on_virtual_age else history.oldest
    observed = _observed_hazard(fit, on_virtual_age)
    if not observed["ages"] and not fitted:
        return None

    chart = {
        "repaired": history.repaired,
        "virtual": on_virtual_age,
        "informed": case.renewed_on_condition,
        **observed,
        "oldest": number(oldest),
    }
    if not fitted:
        return chart
    end = oldest if history.repaired else float(np.clip(fitted.life.age_at(3.0), oldest, 2 * oldest))
    ages = end * np.linspace(0.1, 1, 28) ** 2
    low, high = np.quantile(fitted.draws.column().cumulative_hazard(ages), [0.05, 0.95], axis=0)
    return chart | series({"x": ages, "fitted": fitted.life.cumulative_hazard(ages), "low": low, "high": high})


def _observed_hazard(fit: Fit, on_virtual_age: bool) -> Json:
    """By Nelson-Aalen where failures are repaired, and otherwise by Kaplan-Meier."""
    if fit.hidden:  # the days on which failures were found are not when they happened
        return {"ages": [], "seen": []}
    history = fit.history
    table = risk_table(history.lives if on_virtual_age else history.ages.dated())
    hazard = table.cumulative_hazard if history.repaired else -np.log(table.survival.clip(1e-3))
    denser_early = np.linspace(0, 1, _MOST_OBSERVED) ** 1.5
    shown = np.unique(np.round(denser_early * (len(hazard) - 1)).astype(int))[: len(hazard)]
    return series({"ages": table.age[shown], "seen": hazard[shown]})


def candidate_models_chart(fit: LifetimeFit) -> Json:
    """The failure rate by age, in which they differ most: as recorded, and under each with any weight."""
    history = fit.history
    ages = np.linspace(0, history.reach, 31)
    curves = []
    for candidate in fit.candidates[:_MOST_MODELS]:
        if candidate.weight < _LEAST_WEIGHT:
            continue
        factor = candidate.acceleration_factor
        if factor is not None and np.ptp(factor) > 0:
            # Where lives differ, it is the rate among all that were watched at each age, as the records' is.
            sample = np.flatnonzero(history.ages.known)[:: len(history.lives.stop) // 200 + 1]
            spells = history.ages[sample]
            ages_reached = np.clip(ages[:, None], spells.start, spells.stop)
            hazard = candidate.life.cumulative_hazard(ages_reached / factor[sample]).sum(axis=1)
            exposure = ages_reached.sum(axis=1)
        elif candidate.family in _NOT_ONE_CURVE:
            continue
        else:
            hazard = candidate.life.cumulative_hazard(ages)
            exposure = ages
        rate = np.diff(hazard) / np.diff(exposure)
        curves.append((candidate.family.value, round(100 * candidate.weight), numbers(_RATE_PER * rate)))
    return {"x": numbers(middles(ages)), "each": curves} | _recorded_rates(history)


def _recorded_rates(history: History) -> Json:
    """In bands of age, without those that were hardly watched."""
    lives = history.lives
    bands = int(np.clip(history.failures // 8, 4, 14))
    edges = np.linspace(0, history.reach, bands + 1)
    exposure: Floats = np.diff(np.clip(edges[:, None], lives.start, lives.stop) @ lives.weight)
    failures, _ = np.histogram(lives.stop, edges, weights=lives.weight * lives.event)
    shown = exposure > 0.01 * exposure.max()
    return series({"ages": middles(edges)[shown], "seen": _RATE_PER * failures[shown] / exposure[shown]})
