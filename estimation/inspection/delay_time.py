"""The delay-time model: a defect arises, and becomes a failure unless an inspection finds it first."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats, NotIdentifiable, flags, positive, require, same_length
from estimation.inspection.named import NamedFit, fit_named
from estimation.life.distributions import Weibull

_CELLS = np.linspace(0, 1, 13) ** 2  # of the time since the last clean inspection, finest where delays are short


@dataclass(frozen=True)
class DefectCycles:
    """Each began sound at `age`, was watched from `entry`, was last found sound at `sound` and ended at `end`.

    Those three count from the cycle's beginning. It ended with a `defect` found, in `failure`, or unseen.
    """

    age: Floats
    entry: Floats
    sound: Floats
    end: Floats
    defect: Bools
    failure: Bools

    def log_likelihood(self, values: dict[str, float]) -> float:
        """The integral over the time of onset is a sum over cells, which count back from the cycle's end."""
        onset = Weibull(values["time_to_defect.shape"], values["time_to_defect.scale"])
        delay = Weibull(values["delay.shape"], values["delay.scale"])
        age = self.age[:, None]
        delays = np.maximum(self.end - self.sound, 1e-9 * self.end)[:, None] * _CELLS

        hazard_when_sound = onset.cumulative_hazard(age + self.sound[:, None])
        onset_ages = np.maximum(age + self.end[:, None] - delays, 0)
        still_sound = np.exp(hazard_when_sound - onset.cumulative_hazard(onset_ages))

        # Within a cell the onset is uniform, and the delay's hazard is constant.
        delay_hazard = delay.cumulative_hazard(age + delays)
        delay_hazard -= delay_hazard[:, :1]
        cell_hazard = np.maximum(np.diff(delay_hazard), 1e-12)
        fails_in_cell = np.exp(-delay_hazard)[:, :-1] * -np.expm1(-cell_hazard)
        # The mean over the cell of the delay's density for a failure, and otherwise of its survival.
        given_onset = fails_in_cell / np.where(self.failure[:, None], np.diff(delays), cell_hazard)

        with_defect = np.sum(np.diff(still_sound) * given_onset, axis=1)
        with_none = still_sound[:, 0] * ~(self.defect | self.failure)
        hazard_at_entry = onset.cumulative_hazard(self.age + self.entry)
        return float(np.sum(np.log(with_defect + with_none + 1e-300) - hazard_when_sound[:, 0] + hazard_at_entry))

    def first_guess(self) -> dict[str, float]:
        ended = self.defect | self.failure
        if not ended.any():
            raise NotIdentifiable("no defect or failure is on record. Supply at least one.")
        gap = float(np.mean((self.end - self.sound)[ended]))
        onset = np.sum(self.end - self.entry) / ended.sum()
        delay = gap * (self.defect.sum() + 1) / (2 * self.failure.sum() + 1)
        return {
            "time_to_defect.shape": 1.3,
            "time_to_defect.scale": onset,
            "delay.shape": 1.2,
            "delay.scale": delay + gap / 4,
        }


def fit_delay_time(sound: ArrayLike, end: ArrayLike, defect: ArrayLike, failure: ArrayLike) -> NamedFit:
    """Fit the delay-time model, with Weibull times to a defect and from the defect to failure, by maximum likelihood.

    Parts are new at age 0, and an inspection finds any defect. With g the density of the age u at which the defect
    arises, and f and R the density and the survival function of the delay, a life's likelihood is

        L = integral from sound to end of g(u) * R(end - u) du    if a defect is found
        L = integral from sound to end of g(u) * f(end - u) du    if it fails

    A life that ends in neither way has the first of these, plus the probability of no defect by `end`.

    Parameters
    ----------
    sound : (lives,), in any one unit of age
        The age at the last inspection that found no defect; 0 if there was none.
    end : (lives,), in the unit of `sound`
        The age at which the life, or its observation, ended.
    defect, failure : (lives,), 0 or 1
        Whether it ended with a defect found, or with a failure. At most one is 1.

    Returns
    -------
    NamedFit
        With `time_to_defect.shape`, `time_to_defect.scale`, `delay.shape` and `delay.scale`.

    References
    ----------
    Christer, A. H. and Waller, W. M. (1984). Delay time models of industrial inspection maintenance problems. Journal
    of the Operational Research Society 35.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_delay_time
    >>> rng = np.random.default_rng(0)
    >>> onset, delay, gap = 10 * rng.weibull(2, 400), 2 * rng.weibull(1.5, 400), rng.uniform(1, 5, 400)
    >>> sound = onset // gap * gap
    >>> failure = onset + delay < sound + gap
    >>> fit = fit_delay_time(sound, np.minimum(onset + delay, sound + gap), ~failure, failure)
    >>> round(fit.values["time_to_defect.scale"]), round(fit.values["delay.scale"])
    (11, 2)
    """
    clean = positive("sound", sound, or_zero=True)
    stop = positive("end", end)
    found = flags("defect", defect)
    failed = flags("failure", failure)
    same_length(sound=clean, end=stop, defect=found, failure=failed)
    require((clean <= stop) & ~(found & failed), "a life must end after it was last sound, and in only one way.")
    cycles = DefectCycles(age=0 * stop, entry=0 * stop, sound=clean, end=stop, defect=found, failure=failed)
    return fit_named(cycles.log_likelihood, cycles.first_guess(), {})
