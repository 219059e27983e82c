"""Choose the covariates that predict failure."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, NotIdentifiable
from estimation.hazards import HazardRows, HazardsFit

FALSE_ALARM = 0.01  # the chance that any of a set of useless covariates is taken
FAILURES_PER_COVARIATE = 8
_RIDGE = 1 / 25  # too weak to move an ordinary fit, and enough to keep a separated one finite


@dataclass(frozen=True)
class Selection:
    """The fit, the form in which it takes each chosen covariate, and each covariate's p-value on its own."""

    fit: HazardsFit
    forms: dict[str, str]
    p_values: dict[str, float]


def select(rows: HazardRows, candidates: Mapping[str, Mapping[str, Floats]]) -> Selection:
    """Forward selection by likelihood ratio. Each candidate may come in several forms, of which one can be taken.

    A covariate that only repeats one already chosen gains nothing, and so is left out. Once failure is known to depend
    on a set of covariates, one that predicts on its own needs only to improve Akaike's criterion to join them.
    """
    best = rows.fit({})
    chosen: dict[str, Floats] = {}
    forms: dict[str, str] = {}
    p_values: dict[str, float] = {}
    level = FALSE_ALARM / max(sum(map(len, candidates.values())), 1)
    while len(chosen) < max(1, rows.failures // FAILURES_PER_COVARIATE):
        trials = []
        for name in sorted(candidates.keys() - chosen.keys()):
            for form, values in candidates[name].items():
                with contextlib.suppress(NotIdentifiable):
                    fit = rows.fit(chosen | {name: values}, _RIDGE)
                    gain = max(fit.log_likelihood - best.log_likelihood, 0)
                    p_value = float(special.chdtrc(1, 2 * gain))
                    if not chosen:
                        p_values[name] = min(p_value, p_values.get(name, 1))
                    if p_value < level or (chosen and p_values.get(name, 1) < level and gain > 2):
                        trials.append((-round(gain, 6), name, form, fit))
        if not trials:
            break
        _, name, forms[name], best = min(trials, key=lambda trial: trial[:3])
        chosen[name] = candidates[name][forms[name]]
    return Selection(best, forms, p_values)
