"""Standard tests from lifelines. One needs a DataFrame, and so cannot be in `estimation` with the others.

lifelines takes a second to import, so it is imported only when a test is made.
"""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats
from estimation.life.nonparametric import cumulative_incidence, log_rank

__all__ = ["cumulative_incidence", "log_rank", "proportional_hazards"]


def proportional_hazards(age: Floats, failed: Bools, covariates: Mapping[str, Floats]) -> float:
    """The Grambsch-Therneau test that each covariate's effect is the same at every age.

    Gives the least p-value with Bonferroni's correction, or NaN if the Cox model cannot be fitted.
    """
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError
    from lifelines.statistics import proportional_hazard_test

    frame = pd.DataFrame(dict(enumerate(covariates.values()))).add_prefix("z")
    frame = frame.assign(age=age, failed=failed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fit = CoxPHFitter(penalizer=1e-3).fit(frame, "age", "failed")
            p_values = proportional_hazard_test(fit, frame, "rank").p_value
            return float(min(np.min(p_values) * len(covariates), 1))
        except (ConvergenceError, np.linalg.LinAlgError):
            return np.nan
