"""What a lifetime rests on, as it stands in a reason's brackets. And where the costs came from."""

import math

from ..fitting import lifetime
from ..fitting.lifetime import Family
from ..phrases import plural, some_of
from ..policies.costs import CostSource, Origin
from ..policies.grounds import Grounds
from .audit import IN_SHORT
from .dispatch import sentence
from .numbers import about, spoken

_MOVED = 0.1  # on the log of a life
_ACCOUNTS = {
    Family.EARLY_FAILURES: "some of them soon after fitting",
    Family.RANDOM_MODE: "some of them at random",
    Family.FAILURE_MODES: "taken cause by cause",
    Family.STEP_CHANGE: "going by the parts fitted lately",
    Family.BAD_BATCH: "leaving a bad batch aside",
    Family.LATENT_CLASSES: "on two kinds of asset",
    Family.FRAILTY: "allowing for each asset's own record",
    Family.FAILURE_FREE: "none of them early",
    Family.SMOOTH: "of no standard pattern",
}


@sentence.register
def _grounds(fact: Grounds) -> str:
    if isinstance(fact.basis, lifetime.StatedLife):
        return _on_stated_life(fact, fact.basis)
    parts = []
    if fact.family in _ACCOUNTS:
        parts.append(_ACCOUNTS[fact.family])
    if isinstance(fact.basis, lifetime.StatedShape | lifetime.PooledShape):
        parts.append(f"Weibull shape {fact.shape:.1f}")
    if isinstance(fact.basis, lifetime.AllowingForDefects) and parts:
        parts[-1] += ","
    if fact.basis is not None:
        parts.append(sentence(fact.basis))
    failures = plural(fact.failures, "failure")
    return f"{failures}, {' '.join(parts)}" if parts else f"{failures} on record"


def _on_stated_life(fact: Grounds, stated: lifetime.StatedLife) -> str:
    shape = f" and Weibull shape {fact.shape:.1f}" if stated.has_shape else ""
    records = plural(fact.failures, "failure") if fact.failures else "no failure yet"
    if abs(math.log(stated.ratio)) > _MOVED:
        moved = about(stated.life * stated.ratio, stated.unit)
        return f"{sentence(stated)}{shape}, which the records, with {records}, have moved to {moved}"
    return f"{sentence(stated)}{shape}; {records}"


@sentence.register
def _usual_shape(_: lifetime.UsualShape) -> str:
    return "taking it to wear as such parts mostly do"


@sentence.register
def _stated_life(fact: lifetime.StatedLife) -> str:
    name = {"scale": "characteristic life", "mean_life": "mean life", "b10_life": "B10 life"}[fact.key]
    return f"going by the stated {name} of {spoken(fact.life, fact.unit)}"


@sentence.register
def _stated_shape(fact: lifetime.StatedShape) -> str:
    return "given the site's answer that it wears out" if fact.only_as_wear else "stated by the site"


@sentence.register
def _pooled_shape(fact: lifetime.PooledShape) -> str:
    return f"borrowed in part from {plural(fact.related_cohorts, 'related group')}"


@sentence.register
def _with_covariates(fact: lifetime.WithCovariates) -> str:
    return f"allowing for {' and '.join(fact.names)}"


@sentence.register
def _own_rates(_: lifetime.OwnRates) -> str:
    return "allowing for each asset's own rate"


@sentence.register
def _age_factors(fact: lifetime.AgeFactors) -> str:
    return "where " + " and ".join(f"each {work} takes off {share:.0%} of the age" for work, share in fact.taken_off)


@sentence.register
def _caught_parts(_: lifetime.CaughtParts) -> str:
    return "counting the parts that were caught in time"


@sentence.register
def _allowing_for_defects(fact: lifetime.AllowingForDefects) -> str:
    return f"allowing for {some_of([IN_SHORT[defect] for defect in fact.defects], 3)}"


@sentence.register
def _measured_wear(fact: lifetime.MeasuredWear) -> str:
    return f"from {plural(fact.readings, 'reading')} of {fact.measure}"


@sentence.register
def _rate_regression(fact: lifetime.RateRegression) -> str:
    return f"allowing for {some_of([*fact.covariates, 'its own record'], 5)}"


@sentence.register
def _cost_source(fact: CostSource) -> str:
    preventive = _origin(fact.preventive, fact.preventive_orders)
    failure = _origin(fact.failure, fact.failure_orders)
    loss = "; each with its share of the redundancy group's lost production" * fact.has_redundancy
    return f"preventive: {preventive}; failure: {failure}{loss}"


def _origin(origin: Origin, orders: int) -> str:
    from_orders = f"{orders} work order{'s' if orders > 1 else ''}"
    return {
        Origin.MISSING: "missing",
        Origin.ASSET: "asset",
        Origin.COHORT: "cohort",
        Origin.DEFAULTS: "defaults",
        Origin.ANSWER: "answer",
        Origin.TASK: "task list",
        Origin.SIZE: "size",
        Origin.ORDERS: from_orders,
        Origin.ORDERS_AND_DOWNTIME: f"{from_orders} plus downtime",
    }[origin]
