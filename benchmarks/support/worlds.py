"""Simulated plants that are not Wearplan's model. This shares no code with the product.

A cohort has 20 to 80 assets watched from new for 4 to 6 years. Its wear-out is Weibull, of shape 2 to 4 and scale
300 to 900 days, and a failure costs 3 to 15 renewals. Every other cohort is renewed by plan at 0.6 to 1.3 mean lives.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

DAYS = np.arange(0, 30_000.0)
YEAR = 365.25
Survival = np.ndarray  # at each of DAYS, of running


@dataclass
class Truth:
    """Each asset is of one kind, and each kind has the life that a part fitted today will have."""

    lives: list[Survival]
    shares: tuple[float, ...] = (1.0,)
    earlier: Survival | None = None  # the life of parts fitted before `change`, a share of the way through the records
    change: float = 0.0
    random_rate: float = 0.0  # if set, failures are booked as RANDOM or WEAR
    season: tuple[float, float] = (0, YEAR)  # its first day in the year, and its length
    usual: Survival | None = None  # at average use, by which the legacy interval was set; by default the first kind's
    batch_sd: float = 0.0  # of the log life, between the parts bought in different quarters


def weibull(shape: float, scale: float) -> Survival:
    return np.exp(-((DAYS / scale) ** shape))


def _early(rng: np.random.Generator, k: float, s: float) -> Truth:
    share = rng.uniform(0.1, 0.2)
    return Truth([share * weibull(rng.uniform(0.8, 1.2), rng.uniform(10, 40)) + (1 - share) * weibull(k, s)])


def _random_rate(rng: np.random.Generator, wear: Survival) -> float:
    rates = np.geomspace(1e-5, 1e-2, 200)
    return float(np.interp(rng.uniform(0.3, 0.55), [r * np.sum(wear * np.exp(-r * DAYS)) for r in rates], rates))


def _random(rng: np.random.Generator, k: float, s: float, booked: bool = False) -> Truth:
    rate = _random_rate(rng, weibull(k, s))
    return Truth([weibull(k, s) * np.exp(-rate * DAYS)], random_rate=rate * booked)


def _supplier(rng: np.random.Generator, k: float, s: float, power: int) -> Truth:
    return Truth(
        [weibull(k, s * rng.uniform(1.5, 2.2) ** power)],
        usual=weibull(k, s),
        earlier=weibull(k, s),
        change=rng.uniform(0.35, 0.65),
    )


def _two_kinds(k: float, s: float, ratio: float) -> Truth:
    """The scale is that at the mean of the two rates of use."""
    return Truth(
        [weibull(k, s * (1 + ratio) / (2 * ratio)), weibull(k, s * (1 + ratio) / 2)], (0.5, 0.5), usual=weibull(k, s)
    )


def _lognormal(sigma: float, median: float) -> Survival:
    density = np.exp(-0.5 * (np.log((DAYS + 0.5) / median) / sigma) ** 2) / (DAYS + 0.5)
    return np.cumsum(density[::-1])[::-1] / density.sum()


def _bathtub(rng: np.random.Generator, k: float, s: float) -> Truth:
    burn_in = np.exp(-rng.uniform(0.1, 0.3) * (DAYS / s) ** rng.uniform(0.3, 0.5))
    return Truth([weibull(k, s) * burn_in * np.exp(-rng.uniform(0.1, 0.4) * DAYS / s)])


def _two_humps(rng: np.random.Generator, k: float, s: float) -> Truth:
    share = rng.uniform(0.2, 0.5)
    return Truth([share * weibull(k + 1, s * rng.uniform(0.35, 0.55)) + (1 - share) * weibull(k + 1, 1.3 * s)])


def _failure_free(rng: np.random.Generator, k: float, s: float) -> Truth:
    safe = rng.uniform(0.3, 0.6) * s
    return Truth([np.exp(-((np.maximum(DAYS - safe, 0) / (s - safe)) ** rng.uniform(1, 1.5)))])


def _graded_duty(rng: np.random.Generator, k: float, s: float) -> Truth:
    steps = np.linspace(-1, 1, 5) * rng.uniform(0.3, 0.6)
    return Truth([np.exp(-np.log1p((DAYS / (s * np.exp(step))) ** (k + 2))) for step in steps], (0.2,) * 5)


def _batches(rng: np.random.Generator, k: float, s: float) -> Truth:
    return Truth([weibull(k, s)], batch_sd=rng.uniform(0.1, 0.25))


# Each world, with its target for the mean excess cost. No rival describes the four from the bathtub on.
WORLDS: dict[str, tuple[float, Callable[[np.random.Generator, float, float], Truth]]] = {
    "weibull": (0.005, lambda rng, k, s: Truth([weibull(k, s)])),
    "early failures": (0.02, _early),
    "hidden random mode": (0.03, _random),
    "recorded modes": (0.015, lambda rng, k, s: _random(rng, k, s, booked=True)),
    "better supplier": (0.05, lambda rng, k, s: _supplier(rng, k, s, 1)),
    "worse supplier": (0.02, lambda rng, k, s: _supplier(rng, k, s, -1)),
    "unrecorded duty": (0.03, lambda rng, k, s: _two_kinds(k, s, rng.uniform(2, 3))),
    "standby pairs": (0.09, lambda rng, k, s: _two_kinds(k, s, 85 / 15)),
    "seasonal use": (0.03, lambda rng, k, s: _seasonal(rng, k, s)),
    "lognormal": (0.02, lambda rng, k, s: Truth([_lognormal(rng.uniform(0.3, 0.9), 0.85 * s)])),
    "a failure-free start": (0.04, _failure_free),
    "bathtub of three modes": (0.04, _bathtub),
    "two wear-out humps": (0.04, _two_humps),
    "five grades of duty": (0.04, _graded_duty),
    "batches that differ": (0.04, _batches),
    # The scale and the legacy interval are the harder-worked kind's, so that few parts of either kind ever fail.
    "duty, seldom failing": (
        0.03,
        lambda rng, k, s: Truth([weibull(k, s), weibull(k, s * rng.uniform(2, 3))], (0.5, 0.5)),
    ),
    "standby, seldom failing": (
        0.09,
        lambda rng, k, s: Truth([weibull(k, s / 0.85), weibull(k, s / 0.15)], (0.5, 0.5)),
    ),
}


def _seasonal(rng: np.random.Generator, k: float, s: float) -> Truth:
    """Its life in calendar days is like the other worlds'."""
    length = rng.uniform(4, 6) * YEAR / 12
    return Truth([weibull(k, s * length / YEAR)], season=(rng.uniform(0, YEAR), length))


@dataclass
class Plant:
    """One cohort. Days count from 1970; `orders` are (asset, day, work type, mode)."""

    name: str
    truth: Truth
    ratio: float
    legacy: float  # in calendar days; inf is none
    first_day: float
    last_day: float
    installed: np.ndarray
    kind: np.ndarray
    rng: np.random.Generator
    orders: list[tuple[int, float, str, str]] = field(default_factory=list)
    parts: dict[int, tuple[float, float]] = field(default_factory=dict)  # each asset's day of fitting, and of failure

    @classmethod
    def draw(cls, name: str, world: Callable, rng: np.random.Generator, planned: bool, last_day: float) -> "Plant":
        truth, assets = world(rng, rng.uniform(2, 4), rng.uniform(300, 900)), int(rng.integers(20, 81))
        first = last_day - rng.uniform(4, 6) * YEAR
        kind = np.searchsorted(np.cumsum(truth.shares), (rng.permutation(assets) + 0.5) / assets)
        mean = (truth.lives[0] if truth.usual is None else truth.usual).sum() * YEAR / truth.season[1]
        legacy = round(rng.uniform(0.6, 1.3) * mean) if planned else np.inf
        installed = np.round(first + rng.uniform(0, 90, assets))
        plant = cls(name, truth, round(rng.uniform(3, 15), 2), legacy, first, last_day, installed, kind, rng)
        plant.run(-np.inf, last_day, np.full(assets, legacy))
        return plant

    def running(self, day: np.ndarray | float) -> np.ndarray:
        years, into = np.divmod(day - self.truth.season[0], YEAR)
        return years * self.truth.season[1] + np.minimum(into, self.truth.season[1])

    def _after(self, day: float, running: float) -> float:
        years, into = divmod(self.running(day) + running, self.truth.season[1])
        return self.truth.season[0] + years * YEAR + into

    def _fit(self, asset: int, day: float) -> None:
        truth = self.truth
        old = truth.earlier is not None and day < self.first_day + truth.change * (self.last_day - self.first_day)
        life = np.interp(-self.rng.random(), -(truth.earlier if old else truth.lives[self.kind[asset]]), DAYS)
        batch = np.random.default_rng([int(day // 91), int(100 * self.ratio)]).normal() if truth.batch_sd else 0
        self.parts[asset] = day, self._after(day, life * np.exp(truth.batch_sd * batch))

    def run(self, since: float, until: float, intervals: np.ndarray, running_days: bool = False) -> None:
        """Carry on, renewing each asset at its interval; one that is overdue is renewed at once."""
        for asset, interval in enumerate(intervals):
            if asset not in self.parts:
                self._fit(asset, self.installed[asset])
            while True:
                fitted, fails = self.parts[asset]
                due = self._after(fitted, interval) if running_days and interval < np.inf else fitted + interval
                if (day := min(fails, max(due, since))) > until:
                    break
                self.orders.append(
                    (asset, day, *(("failure", self._mode(day - fitted)) if day == fails else ("replacement", "")))
                )
                self._fit(asset, day)

    def _mode(self, age: float) -> str:
        if not self.truth.random_rate:
            return ""
        life = self.truth.lives[0]
        return (
            "RANDOM"
            if self.rng.random() * np.log(life[int(age)] / life[int(age) + 1]) < self.truth.random_rate
            else "WEAR"
        )

    def costs(self, kind: int) -> np.ndarray:
        """The cost a calendar day, in renewals, of renewing at each running age. The last is running to failure."""
        life = self.truth.lives[kind]
        if self.truth.batch_sd:
            nodes, weights = np.polynomial.hermite_e.hermegauss(15)
            life = (
                weights @ [np.interp(DAYS / np.exp(self.truth.batch_sd * z), DAYS, life) for z in nodes] / weights.sum()
            )
        length = np.maximum(np.cumsum(life) - (1 + life) / 2, 1e-9)
        return (life + self.ratio * (1 - life)) / length * self.truth.season[1] / YEAR

    def cost(self, kind: int, interval: float, running_days: bool = False) -> float:
        if running_days or self.truth.season[1] == YEAR or np.isinf(interval):
            return float(np.interp(interval, DAYS, self.costs(kind)))
        # A calendar interval, by simulation.
        rng, day, spent = np.random.default_rng(0), np.linspace(0, YEAR, 2000), 0.0
        for _ in range(50):
            fails = self._after(day, np.interp(-rng.random(len(day)), -self.truth.lives[kind], DAYS))
            spent += np.where(fails < day + interval, self.ratio, 1).sum()
            day = np.minimum(fails, day + interval)
        return spent / np.sum(day - np.linspace(0, YEAR, 2000))
