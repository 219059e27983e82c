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
    """Positive parameters by name. `covariance` is that of the logarithms of those `estimated`; the rest were given."""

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
    """A Weibull for lives known to end between `lower` and `upper`: inf for a survivor, or equal for an exact time."""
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
    """Weibull times to a defect and from it to failure, for parts that were new at 0 and last found `sound` then."""
    clean, stop = positive("sound", sound, or_zero=True), positive("end", end)
    found, failed = flags("defect", defect), flags("failure", failure)
    same_length(sound=clean, end=stop, defect=found, failure=failed)
    require((clean <= stop) & ~(found & failed), "a life must end after it was last sound, and in only one way.")
    cycles = DefectCycles(0 * stop, 0 * stop, clean, stop, found, failed)
    return fit_named(cycles.log_likelihood, cycles.first_guess(), {})


@dataclass(frozen=True)
class RepairChance:
    """What is found is minimally repaired with probability new * exp(-decay * age), and otherwise replaced."""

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
