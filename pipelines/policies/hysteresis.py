"""Last night's advice stays until another is clearly right, so that no one order flips it."""

import numpy as np

from estimation.arrays import Bools, Floats, Texts, Values

from ..site.vocabulary import Evidence
from .case import Case
from .rules import DecisionRules


def same_interval(one: Values, other: Values, rules: DecisionRules) -> Bools:
    """Whether they differ by no more than timekeeping does."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.abs(np.divide(one, other) - 1) < rules.timekeeping


def leeway(previous_evidence: Texts, hysteresis: float) -> Floats:
    """What to multiply the allowed chance of being far off by."""
    was_strong = previous_evidence == Evidence.STRONG
    was_weak = previous_evidence == Evidence.WEAK
    return np.select([was_strong, was_weak], [hysteresis, 1 / hysteresis], 1.0)


def held_evidence(evidence: Texts, case: Case) -> Texts:
    """Weak evidence stays weak while the fit is only just good enough. A check that fails always counts at once."""
    fit = case.fit
    only_just = bool(fit.lifetime and fit.lifetime.barely) or any(check.barely for check in fit.checks)
    turns_strong = (evidence == Evidence.STRONG) & (case.previous.evidence == Evidence.WEAK)
    return np.where(only_just & turns_strong, Evidence.WEAK, evidence).astype(object)
