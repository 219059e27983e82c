"""What lives show with no model. lifelines takes a second to import, so it is imported only when it is needed."""

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.life.diagnostics import RiskTable


def kaplan_meier_quantiles(table: RiskTable, levels: Floats) -> Floats:
    """The first age at which the Kaplan-Meier chance of the event reaches each of `levels`; inf if it never does."""
    reached_at = np.searchsorted(1 - table.survival, levels)
    return np.append(table.age, np.inf)[reached_at]


def log_rank(age: Floats, failed: Bools, group: Bools) -> float:
    """The p-value of the log-rank test that the lives in `group` and the others are alike.

    Each life was watched from new until `age`, when it either `failed` or was censored.
    """
    from lifelines.statistics import logrank_test

    if group.all() or not group.any():
        return 1.0
    return float(logrank_test(age[group], age[~group], failed[group], failed[~group]).p_value)


def cumulative_incidence(age: Floats, ended_by: Ints, entry: Floats, mode: int, by_age: float) -> float:
    """The Aalen-Johansen chance that a life ends by `mode` before `by_age`, among competing risks.

    Each life was watched from the age `entry` until `age`. `ended_by` is its mode, or 0 if it was censored.
    """
    from lifelines import AalenJohansenFitter

    if not np.any(ended_by == mode):
        return 0.0
    untied = age + 1e-4 * age.max() * np.arange(1, len(age) + 1) / len(age)  # or it would break ties at random
    fit = AalenJohansenFitter(calculate_variance=False).fit(untied, ended_by, mode, entry=entry)
    return float(fit.cumulative_density_.loc[:by_age].to_numpy().max(initial=0))
