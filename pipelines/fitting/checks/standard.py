"""Standard tests from lifelines. It takes a second to import, so it is imported only when one is needed."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints


def log_rank(age: Floats, failed: Bools, group: Bools) -> float:
    """The p-value for two groups of lives, each watched from new, being alike."""
    from lifelines.statistics import logrank_test

    if group.all() or not group.any():
        return 1.0
    return float(logrank_test(age[group], age[~group], failed[group], failed[~group]).p_value)


def cumulative_incidence(age: Floats, ended_by: Ints, entry: Floats, mode: int, by_age: float) -> float:
    """The Aalen-Johansen chance that a life ends by that mode before `by_age`. `ended_by` is 0 for a censored one."""
    from lifelines import AalenJohansenFitter

    if not np.any(ended_by == mode):
        return 0.0
    untied = age + 1e-4 * age.max() * np.arange(1, len(age) + 1) / len(age)  # or it would break ties at random
    fit = AalenJohansenFitter(calculate_variance=False).fit(untied, ended_by, mode, entry=entry)
    return float(fit.cumulative_density_.loc[:by_age].to_numpy().max(initial=0))


def proportional_hazards(age: Floats, failed: Bools, covariates: Mapping[str, Floats]) -> float:
    """The least p-value, times their number, for a covariate's effect being the same at every age. It may be NaN."""
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError
    from lifelines.statistics import proportional_hazard_test

    frame = pd.DataFrame(dict(enumerate(covariates.values()))).add_prefix("z")
    frame = frame.assign(age=age, failed=failed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fit = CoxPHFitter(penalizer=1e-3).fit(frame, "age", "failed")
            return float(min(np.min(proportional_hazard_test(fit, frame, "rank").p_value) * len(covariates), 1))
        except (ConvergenceError, np.linalg.LinAlgError):
            return np.nan
