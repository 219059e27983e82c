"""What a task costs a year when it is done at another interval than the listed one."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from estimation.arrays import Bools, Floats, Ints

from ...errors import Fault
from ...fitting.fits import AgeFit
from ...fitting.inspection.model import InspectionFit
from ...policies.case import Case, Cases
from ...policies.inspection.tariff import Tariff
from ...policies.renewals import Renewals
from ...policies.rows import AdviceRows
from ...policies.services import ServiceAdvice
from ...rounding import rounded
from ..cohorts import AllCohorts
from .bearing import NONE, Bearing

_NEVER = 20.0  # times the listed interval
_FURTHEST_SERVICE = 4.0  # times it; a service's effect is not known beyond


def extra_costs(
    ratios: Floats, inspects: Bools, bearing: Bearing, site: AllCohorts, services: Sequence[ServiceAdvice]
) -> Floats:
    """Over the cost at the listed interval, for (alternatives, tasks) ratios to it. NaN where no model can say."""
    extra = np.where(ratios == 1, 0.0, np.nan)
    wanted = np.flatnonzero((ratios != 1).any(axis=0))
    ratios = rounded(np.minimum(ratios, _NEVER), 2)

    for number in np.unique(bearing.service[wanted]).tolist():
        own = wanted[bearing.service[wanted] == number]
        if number != NONE and (effect := services[number].fit.effect):
            terms = services[number].terms
            distinct, index = np.unique(np.minimum(ratios[:, own], _FURTHEST_SERVICE), return_inverse=True)
            listed, *others = terms.yearly(effect, terms.current * np.append(1, distinct)).mean(axis=0)
            extra[:, own] = (np.array(others) - listed)[index].reshape(-1, len(own))

    of_cohort = {
        place: wanted[bearing.place[wanted] == place] for place in set(bearing.place[wanted].tolist()) - {NONE}
    }
    steps = {
        place: partial(_at_positions, positions=bearing.row[own], ratios=ratios[:, own], inspects=inspects[own])
        for place, own in of_cohort.items()
    }
    priced, _ = site.visit(steps, {}, "cohorts' tasks priced") if steps else ({}, {})
    for place, found in priced.items():
        if not isinstance(found, Fault):
            extra[:, of_cohort[place]] = found
    return extra


def _at_positions(cases: Cases, _: AdviceRows, positions: Ints, ratios: Floats, inspects: Bools) -> Floats:
    extra = np.full(ratios.shape, np.nan)
    for case in cases.each:
        for kind, price in ((False, _of_renewals), (True, _of_inspections)):
            own = case.terms.where[positions] & (inspects == kind)
            if own.any():
                at_listed, *others = price(case, positions[own], np.vstack([np.ones(own.sum()), ratios[:, own]]))
                extra[:, own] = (np.array(others) - at_listed) * case.costs.yearly_use[positions[own]]
    return extra


def _of_renewals(case: Case, positions: Ints, ratios: Floats) -> Floats:
    if not isinstance(case.fit, AgeFit) or case.fit.lifetime is None:
        return np.full(ratios.shape, np.nan)
    life, listed = case.fit.lifetime.life_at(positions), case.terms.listed(inspects=False)
    return Renewals(case).rate_at(life, listed * ratios, case.costs.money, positions)


def _of_inspections(case: Case, positions: Ints, ratios: Floats) -> Floats:
    if not isinstance(case.fit, InspectionFit):
        return np.full(ratios.shape, np.nan)
    distinct, index = np.unique(ratios, return_inverse=True)
    rates = case.fit.inspected.rates(case.terms.listed(inspects=True) * distinct, case.costs.discount_rate)
    return Tariff.of(case).cost(rates)[positions, index.reshape(ratios.shape)]
