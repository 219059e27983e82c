"""Choose the covariates that predict failure."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from scipy import special

from estimation.arrays import Floats, NotIdentifiable
from estimation.condition.hazards import HazardRows, HazardsFit

FALSE_ALARM = 0.01  # the chance that any of a set of useless covariates is taken
FAILURES_PER_COVARIATE = 8
_RIDGE = 1 / 25  # too weak to move an ordinary fit, and enough to keep a separated one finite


@dataclass(frozen=True)
class Selection:
    """The fit, the form in which it takes each chosen covariate, and p-values on its own and beside the chosen."""

    fit: HazardsFit
    forms: dict[str, str]
    p_values: dict[str, float]
    p_left_out: dict[str, float]
    gain: float  # in log-likelihood, over no covariate


class _Trial(NamedTuple):
    gain: float  # in log-likelihood
    name: str
    form: str
    fit: HazardsFit


def select(rows: HazardRows, candidates: Mapping[str, Mapping[str, Floats]]) -> Selection:
    """Forward selection by likelihood ratio. Each candidate may come in several forms, of which one can be taken.

    A covariate that only repeats one already chosen gains nothing, and so is left out. Once failure is known to depend
    on a set of covariates, one that predicts on its own needs only to improve Akaike's criterion to join them.
    """
    best = plain = rows.fit({})
    chosen: dict[str, Floats] = {}
    forms: dict[str, str] = {}
    p_alone: dict[str, float] = {}
    level = FALSE_ALARM / max(sum(map(len, candidates.values())), 1)  # Bonferroni's correction
    most = max(1, rows.failures // FAILURES_PER_COVARIATE)
    while True:
        passed = []
        p_left_out = dict.fromkeys(sorted(candidates.keys() - chosen.keys()), 1.0)
        for name in p_left_out:
            for form, values in candidates[name].items():
                try:
                    fit = rows.fit(chosen | {name: values}, _RIDGE, best if chosen else None)
                except NotIdentifiable:
                    continue
                gain = max(fit.log_likelihood - best.log_likelihood, 0)
                p_value = float(special.chdtrc(1, 2 * gain))
                p_left_out[name] = min(p_value, p_left_out[name])
                predicts_alone = p_alone.get(name, 1) < level
                if p_value < level or (predicts_alone and gain > 2):
                    passed.append(_Trial(gain, name, form, fit))
        if not chosen:
            p_alone = p_left_out
        if not passed or len(chosen) >= most:
            return Selection(best, forms, p_alone, p_left_out, best.log_likelihood - plain.log_likelihood)

        winner = min(passed, key=lambda trial: (-round(trial.gain, 6), trial.name, trial.form))
        best = winner.fit
        forms[winner.name] = winner.form
        chosen[winner.name] = candidates[winner.name][winner.form]
