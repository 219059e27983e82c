"""Lives that are seen only through inspections: hidden failures, and defects that come before failures."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Bools, Floats, Ints, NotIdentifiable, flags, positive, require, same_length
from estimation.life import fits
from estimation.life.distributions import Weibull
from estimation.life.fits import LifeFit
from estimation.life.uncertainty import LATTICE
from estimation.maximum import maximise

VAGUE = 0.75  # a standard error of a logarithm beyond which a parameter counts as not identified; a third for a factor


@dataclass(frozen=True)
class NamedFit:
    """Hold maximum-likelihood estimates of positive parameters, by name.

        relative_error(name) = sqrt(the variance of log values[name])

    Attributes
    ----------
    values : dict of float
        Every parameter. Scales are in the data's unit of age.
    estimated : tuple of str
        The names of those that were estimated. The rest were given.
    covariance : (estimated, estimated), no unit
        Of the logarithms of the estimates.
    log_likelihood : float
        At the maximum.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import NamedFit
    >>> fit = NamedFit({"shape": 2.0, "scale": 500.0}, ("scale",), np.array([[0.01]]), log_likelihood=-70.0)
    >>> fit.weibull(), round(fit.relative_error("scale"), 2)
    (Weibull(shape=2.0, scale=500.0), 0.1)
    """

    values: dict[str, float]
    estimated: tuple[str, ...]
    covariance: Floats
    log_likelihood: float

    def relative_error(self, name: str) -> float:
        return (
            float(np.sqrt(np.diag(self.covariance))[self.estimated.index(name)]) if name in self.estimated else np.nan
        )

    def weibull(self, prefix: str = "") -> Weibull:
        return Weibull(self.values[f"{prefix}shape"], self.values[f"{prefix}scale"])

    def draws(self, count: int) -> list["NamedFit"]:
        """Equally plausible fits, the same each time."""
        scores = special.ndtri(np.quantile(LATTICE[0], (np.arange(count) + 0.5) / count))
        noise = np.random.default_rng(0).permuted(np.tile(scores, (len(self.estimated), 1)), axis=1)
        factors = np.exp(np.linalg.cholesky(self.covariance) @ noise).T
        moved = ({name: self.values[name] * f for name, f in zip(self.estimated, row, strict=True)} for row in factors)
        return [NamedFit(self.values | values, (), np.zeros((0, 0)), np.nan) for values in moved]


def fit_named(
    log_likelihood: Callable[[dict[str, float]], float], start: dict[str, float], fallback: Mapping[str, float]
) -> NamedFit:
    """Estimate what the data identify. While they leave any parameter open, take the first such one from `fallback`."""
    free, given = list(start), dict[str, float]()
    while True:
        found = maximise(
            lambda point: log_likelihood(given | dict(zip(free, np.exp(point).tolist(), strict=True))),
            np.log([start[name] for name in free]),
            [2.5 if name.endswith("shape") else 7.0 for name in free],
        )
        vague = [
            name
            for name, flat, error in zip(free, found.flat, found.errors, strict=True)
            if flat or error > VAGUE / (3 if name.endswith("factor") else 1)
        ]
        if not vague:
            values = given | dict(zip(free, np.exp(found.point).tolist(), strict=True))
            return NamedFit(values, tuple(free), found.covariance, found.value)
        # A loose shape leaves its scale open too.
        loose = [name for name, error in zip(free, found.errors, strict=True) if error > VAGUE / 2]
        shapes = [name for name in loose if name.replace("shape", "scale") in vague]
        name = next((name for group in (vague, shapes) for name in fallback if name in group), None)
        if name is None:
            raise NotIdentifiable(f"the records do not settle {vague[-1]}. State it, or supply more of them.")
        given[name] = fallback[name]
        free.remove(name)


@dataclass(frozen=True)
class Windows:
    """From one look at a working part to the next, in pieces over which the hazard's multiplier is constant.

    Piece i runs from age `start` to `stop` within `window[i]`, after so many `defects` and `failures` of a neighbour.
    A window ends with the part `found` failed, or failing just then (`exact`), or still working.
    """

    start: Floats
    stop: Floats
    window: Ints
    defects: Floats
    failures: Floats
    found: Bools
    exact: Bools
    count: Floats

    def log_likelihood(self, values: dict[str, float]) -> float:
        life = Weibull(values["shape"], values["scale"])
        rise = values.get("defect_factor", 1.0) ** self.defects * values.get("failure_factor", 1.0) ** self.failures
        pieces = rise * (life.cumulative_hazard(self.stop) - life.cumulative_hazard(self.start))
        hazard = np.bincount(self.window, pieces, len(self.found))
        terms = np.where(self.found, np.log(-np.expm1(-np.maximum(hazard, 1e-300))), -hazard)
        last = np.searchsorted(self.window, np.flatnonzero(self.exact), "right") - 1
        terms[self.exact] += np.log(rise[last] * life.hazard(self.stop[last]))
        return float(self.count @ terms)

    def first_guess(self) -> dict[str, float]:
        events = self.count @ (self.found | self.exact)
        if not events:
            raise NotIdentifiable(fits.NO_FAILURES)
        return {"shape": 1.3, "scale": float(self.count[self.window] @ (self.stop - self.start) / events)}


def fit_interval_censored(lower: ArrayLike, upper: ArrayLike, count: ArrayLike | None = None) -> LifeFit:
    """Fit a Weibull distribution to interval-censored lives, by maximum likelihood.

        log L = sum of count * log(R(lower) - R(upper))

    R is the survival function. Where the two bounds are equal, the density takes the place of the difference.

    Parameters
    ----------
    lower : (lives,), in any one unit of age
        The last age at which the part was known to work; 0 if there is none.
    upper : (lives,), in the unit of `lower`
        The age at which it was found failed: inf for a survivor, or equal to `lower` for an exact time.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    LifeFit
        The life, with its scale in the unit of `lower`, and the standard errors.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_interval_censored
    >>> fit = fit_interval_censored(lower=[0, 1, 2, 3], upper=[1, 2, 3, np.inf], count=[6, 16, 21, 57])
    >>> print(f"{fit.shape:.1f} {fit.scale:.1f}")
    2.0 4.0
    """
    low, high = positive("lower", lower, or_zero=True), np.asarray(upper, dtype=float)
    weight = np.ones_like(low) if count is None else positive("count", count, or_zero=True)
    same_length(lower=low, upper=high, count=weight)
    require((high >= low) & (high > 0), "upper is {}. It must be above zero, and not below lower.", high)
    ended, none = np.isfinite(high) & (high > low), np.zeros(len(low), dtype=bool)
    start, stop = np.append(0 * low, low[ended]), np.append(low, high[ended])
    found, exact = np.append(none, ~none[ended]), np.append(high == low, none[ended])
    windows = Windows(
        start, stop, np.arange(len(start)), 0 * start, 0 * start, found, exact, np.append(weight, weight[ended])
    )
    guess = windows.first_guess()
    best = maximise(
        lambda point: windows.log_likelihood(dict(zip(guess, np.exp(point), strict=True))),
        np.log(list(guess.values())),
        [4, 12],
    )
    if best.flat.any():
        raise NotIdentifiable("the inspections do not show how lives spread. Supply inspections at more than one age.")
    return LifeFit(Weibull(*np.exp(best.point)), best.covariance, best.value, float(weight @ np.isfinite(high)))


_CELLS = np.linspace(0, 1, 13) ** 2  # of the stretch since the last clean inspection, finest where delays are short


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
        onset = Weibull(values["time_to_defect.shape"], values["time_to_defect.scale"])
        delay = Weibull(values["delay.shape"], values["delay.scale"])
        age, delays = self.age[:, None], np.maximum(self.end - self.sound, 1e-9 * self.end)[:, None] * _CELLS
        before = onset.cumulative_hazard(age + self.sound[:, None])
        still_sound = np.exp(before - onset.cumulative_hazard(np.maximum(age + self.end[:, None] - delays, 0)))
        spent = delay.cumulative_hazard(age + delays)
        spent -= spent[:, :1]
        lasts, step = np.exp(-spent), np.maximum(np.diff(spent), 1e-12)
        # Within a cell the defect is spread evenly, and the delay's hazard is constant.
        fails = lasts[:, :-1] * -np.expm1(-step)
        given_onset = fails / np.where(self.failure[:, None], np.diff(delays), step)
        chance = np.sum(np.diff(still_sound) * given_onset, axis=1) + still_sound[:, 0] * ~(self.defect | self.failure)
        return float(np.sum(np.log(chance + 1e-300) - before[:, 0] + onset.cumulative_hazard(self.age + self.entry)))

    def first_guess(self) -> dict[str, float]:
        ended = self.defect | self.failure
        if not ended.any():
            raise NotIdentifiable("no defect or failure is on record. Supply at least one.")
        gap = float(np.mean((self.end - self.sound)[ended]))
        onset, delay = (
            np.sum(self.end - self.entry) / ended.sum(),
            gap * (self.defect.sum() + 1) / (2 * self.failure.sum() + 1),
        )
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
    clean, stop = positive("sound", sound, or_zero=True), positive("end", end)
    found, failed = flags("defect", defect), flags("failure", failure)
    same_length(sound=clean, end=stop, defect=found, failure=failed)
    require((clean <= stop) & ~(found & failed), "a life must end after it was last sound, and in only one way.")
    cycles = DefectCycles(0 * stop, 0 * stop, clean, stop, found, failed)
    return fit_named(cycles.log_likelihood, cycles.first_guess(), {})


@dataclass(frozen=True)
class RepairChance:
    """Describe age-dependent minimal repair. What is found is minimally repaired with probability

        p(age) = new * exp(-decay * age)

    and is otherwise replaced. Calling it gives p.

    Parameters
    ----------
    new : float, from 0 to 1
        The probability at age 0. By default everything is replaced.
    decay : float, per unit of age
        How quickly that probability falls.

    References
    ----------
    Block, H. W., Borges, W. S. and Savits, T. H. (1985). Age-dependent minimal repair. Journal of Applied Probability
    22.

    Examples
    --------
    >>> from estimation import RepairChance
    >>> print(f"{RepairChance(new=0.9, decay=0.1)(5.0):.2f}")
    0.55
    """

    new: float = 0.0
    decay: float = 0.0

    def __call__(self, age: Floats) -> Floats:
        return self.new * np.exp(-self.decay * age)


def fit_repair_chance(age: Floats, repaired: Bools) -> RepairChance:
    """The decay is kept only if it adds 2 to the log-likelihood."""
    share, unit = float(repaired.mean()), float(age.mean())
    if not 0 < share < 1:
        return RepairChance(share)

    def chance(point: Floats) -> RepairChance:
        return RepairChance(float(np.sin(point[0]) ** 2), float(point[1] ** 2 / unit))

    def log_likelihood(model: RepairChance) -> float:
        return float(np.log(np.where(repaired, model(age), 1 - model(age)) + 1e-300).sum())

    best = maximise(lambda point: log_likelihood(chance(point)), [np.arcsin(np.sqrt(share)), 0.3], 4.0)
    return chance(best.point) if best.value > log_likelihood(RepairChance(share)) + 2 else RepairChance(share)
