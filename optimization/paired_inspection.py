"""A component whose failure is hidden beside one that shows a defect and then fails, over a finite horizon.

Both are inspected at every interval and at the horizon, and the hidden one also whenever the other fails. Costs come
from simulation. Each path uses the same random numbers under every interval, so intervals compare more surely than
their standard errors suggest.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints, Values, positive, require
from estimation.inspection import RepairChance
from estimation.life.distributions import Weibull

COUNTS = (
    "inspections",
    "opportunistic",
    "hidden_repairs",
    "hidden_replacements",
    "hidden_downtime",
    "defect_repairs",
    "defect_replacements",
    "failure_repairs",
    "failure_replacements",
)
_BATCH = 8192  # paths at a time, which keeps them in the processor's cache
_MOST_PATHS = 2_000_000


@dataclass(frozen=True)
class Hidden:
    """Describe a component with hidden (soft) failures, whose hazard rises with the faults of its neighbour.

    Until it is replaced, and counting the neighbour's defects and failures,

        hazard(t) = h(t) * (1 + rise_per_defect) ^ defects * (1 + rise_per_failure) ^ failures

    Parameters
    ----------
    life : Weibull
        Gives h, and sets the unit of age.
    repair : RepairChance
        The probability that a failure is minimally repaired. By default the component is replaced.
    rise_per_defect, rise_per_failure : float, no unit
        The share by which each raises the hazard.
    age : float or (ages,), in the unit of age
        Its age at the start. Several ages are shared out among the simulated paths.

    References
    ----------
    Taghipour, S. and Banjevic, D. (2011). Periodic inspection optimization models for a repairable system subject to
    hidden failures. IEEE Transactions on Reliability 60.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import Hidden, price_pair
    >>> relay = Hidden(Weibull(1.0, 10.0))
    >>> costs = price_pair(relay, None, horizon=12, intervals=[2], costs={"hidden_downtime": 1}, precision=0.05)
    >>> print(f"{costs.counts['hidden_downtime'][0]:.1f}")
    1.1
    """

    life: Weibull
    repair: RepairChance = field(default_factory=RepairChance)
    rise_per_defect: float = 0.0
    rise_per_failure: float = 0.0
    age: Values = 0.0  # several ages are shared out among the paths


@dataclass(frozen=True)
class Revealed:
    """Describe a component with revealed (hard) failures, which follows the delay-time model.

        time to failure = time to a defect + delay

    Both times are drawn given its age just after its last repair or replacement.

    Parameters
    ----------
    time_to_defect, delay : Weibull, in one unit of age
        The time to a defect that an inspection would find, and from the defect to failure.
    repair : RepairChance
        The probability that a defect or a failure is minimally repaired. By default the component is replaced.
    age : float or (ages,), in the unit of age
        Its age at the start. Several ages are shared out among the simulated paths.

    References
    ----------
    Christer, A. H. and Waller, W. M. (1984). Delay time models of industrial inspection maintenance problems. Journal
    of the Operational Research Society 35.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import Revealed, price_pair
    >>> transformer = Revealed(time_to_defect=Weibull(2.0, 5.0), delay=Weibull(2.5, 2.0))
    >>> costs = price_pair(None, transformer, 12, [1, 4], {"failure_replacements": 1}, precision=0.05)
    >>> costs.counts["failure_replacements"].round(1).tolist()
    [0.1, 1.0]
    """

    time_to_defect: Weibull
    delay: Weibull
    repair: RepairChance = field(default_factory=RepairChance)
    age: Values = 0.0


@dataclass(frozen=True)
class PairCosts:
    """Hold Monte Carlo estimates of the cost of each inspection interval over a finite horizon.

        total = sum over the counts of cost * mean count

    Attributes
    ----------
    intervals : (intervals,), in the unit of age
        The intervals that were priced. `best_interval` is the cheapest.
    counts : dict of (intervals,)
        The mean of each count that `price_pair` lists, over the horizon.
    total, standard_error : (intervals,), money
        The mean cost over the horizon, and its Monte Carlo standard error.
    paths : int
        How many histories were simulated for each interval.

    References
    ----------
    Taghipour, S. and Banjevic, D. (2011). Periodic inspection optimization models for a repairable system subject to
    hidden failures. IEEE Transactions on Reliability 60.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import Hidden, price_pair
    >>> prices = {"inspections": 10, "hidden_downtime": 50}
    >>> costs = price_pair(Hidden(Weibull(1.0, 10.0)), None, 12, [1, 2, 6], prices, precision=0.05)
    >>> costs.total.round(-1).tolist(), costs.paths
    ([150.0, 120.0, 170.0], 8192)
    """

    intervals: Floats
    counts: dict[str, Floats]
    total: Floats
    standard_error: Floats
    paths: int

    @property
    def best_interval(self) -> float:
        return float(self.intervals[self.total.argmin()])


def price_pair(
    hidden: Hidden | None,
    revealed: Revealed | None,
    horizon: float,
    intervals: ArrayLike,
    costs: dict[str, float],
    precision: float = 0.001,
    seed: int = 0,
) -> PairCosts:
    """Price periodic inspection of a hidden-failure component and a delay-time component, by Monte Carlo simulation.

    Both are inspected at every interval and at the horizon. The hidden one is also inspected whenever the other fails.
    All intervals share common random numbers.

        total = sum over the counts of costs[count] * the mean of that count over the horizon

    Parameters
    ----------
    hidden : Hidden or None
        The component whose failure shows only at an inspection.
    revealed : Revealed or None
        The component that shows a defect and then fails.
    horizon : float, in the lives' unit of age
        The length of the planning period.
    intervals : (intervals,), in the same unit
        The inspection intervals to price.
    costs : dict of float, money
        For each of any of `inspections`, `opportunistic` (inspections at a failure), `hidden_repairs`,
        `hidden_replacements`, `defect_repairs`, `defect_replacements`, `failure_repairs` and `failure_replacements`;
        and for a unit of time of `hidden_downtime`.
    precision : float, no unit
        Simulation stops once every total's relative standard error is within this, or at two million paths.
    seed : int
        Of the random numbers.

    Returns
    -------
    PairCosts
        Each interval's mean counts and total cost.

    References
    ----------
    Taghipour, S. and Banjevic, D. (2011). Periodic inspection optimization models for a repairable system subject to
    hidden failures. IEEE Transactions on Reliability 60.

    Examples
    --------
    >>> from estimation import Weibull
    >>> from optimization import Hidden, Revealed, price_pair
    >>> relay = Hidden(Weibull(1.5, 12.0), rise_per_failure=0.1)
    >>> transformer = Revealed(time_to_defect=Weibull(2.0, 5.0), delay=Weibull(2.5, 2.0))
    >>> prices = {"inspections": 40, "hidden_downtime": 100, "failure_replacements": 300}
    >>> price_pair(relay, transformer, horizon=12, intervals=[0.5, 1.5, 6], costs=prices, precision=0.05).best_interval
    1.5
    """
    spacing = np.atleast_1d(positive("an interval", intervals))
    positive("horizon", horizon)
    positive("precision", precision)
    require(set(costs) <= set(COUNTS), f"costs may have only these keys: {', '.join(COUNTS)}.")
    require(horizon / spacing <= 10_000, "an interval of {} gives over 10,000 inspections. Lengthen it.", spacing)
    prices = positive("a cost", [costs.get(name, 0.0) for name in COUNTS], or_zero=True)
    sums, squares, paths = np.zeros((len(spacing), len(COUNTS))), np.zeros(len(spacing)), 0
    while True:
        luck = _Luck(seed, paths // _BATCH)
        for row, interval in enumerate(spacing):
            counts = _simulate(hidden or _NEVER_HIDDEN, revealed or _NEVER_REVEALED, horizon, interval, luck)
            sums[row] += counts.sum(axis=1)
            squares[row] += np.sum((prices @ counts) ** 2)
        paths += _BATCH
        total = sums @ prices / paths
        error = np.sqrt(np.maximum(squares / paths - total**2, 0) / paths)
        if np.all(error <= precision * total) or paths >= _MOST_PATHS:
            return PairCosts(spacing, dict(zip(COUNTS, sums.T / paths, strict=True)), total, error, paths)


_NEVER_HIDDEN = Hidden(Weibull(1.0, 1e200))
_NEVER_REVEALED = Revealed(Weibull(1.0, 1e200), Weibull(1.0, 1e200))


class _Luck:
    """Standard exponentials by stream, cycle and path, drawn as the cycles are first reached."""

    def __init__(self, seed: int, batch: int) -> None:
        self._rng, self._table = np.random.default_rng([seed, batch]), np.empty((0, 5, _BATCH))

    def __call__(self, stream: int, cycle: Ints, path: Ints) -> Floats:
        while cycle.max(initial=0) >= len(self._table):
            require(len(self._table) < 2000, "a path has over 2,000 failures within the horizon. Shorten it.")
            more = self._rng.exponential(size=(max(len(self._table), 4), 5, _BATCH))
            self._table = np.concatenate([self._table, more])
        return self._table[cycle, stream, path]


def _simulate(hidden: Hidden, revealed: Revealed, horizon: float, interval: float, luck: _Luck) -> Floats:
    """[count, path]. Between inspections, only the paths on which something happens are touched."""
    life, everyone = hidden.life, np.arange(_BATCH)
    counts = np.zeros((len(COUNTS), _BATCH))
    # The hidden part had `age` at time `clock`, and fails at `fails_at` unless its `factor` changes first.
    age, clock, factor, fails_at = (
        np.resize(np.asarray(hidden.age, float), _BATCH),
        np.zeros(_BATCH),
        np.ones(_BATCH),
        np.zeros(_BATCH),
    )
    born = -np.resize(np.asarray(revealed.age, float), _BATCH)
    defect_at, breaks_at, risen = np.zeros(_BATCH), np.zeros(_BATCH), np.zeros(_BATCH, bool)
    hidden_cycle, revealed_cycle = np.zeros((2, _BATCH), dtype=int)

    def later(model: Weibull, age: Floats, hazard: Floats) -> Floats:
        return model.age_at(model.cumulative_hazard(age) + hazard) - age

    def restart_hidden(paths: Ints, now: Values) -> None:
        clock[paths] = now
        fails_at[paths] = now + later(life, age[paths], luck(0, hidden_cycle[paths], paths) / factor[paths])

    def restart_revealed(paths: Ints, now: Values) -> None:
        own, cycle = now - born[paths], revealed_cycle[paths]
        defect_at[paths] = now + later(revealed.time_to_defect, own, luck(1, cycle, paths))
        breaks_at[paths], risen[paths] = defect_at[paths] + later(revealed.delay, own, luck(2, cycle, paths)), False

    def stress(paths: Ints, now: Floats, rise: float) -> None:
        factor[paths] *= 1 + rise
        working = fails_at[paths] > now
        paths, now = paths[working], now[working]
        if rise:
            own = age[paths] + now - clock[paths]
            left = life.cumulative_hazard(own + fails_at[paths] - now) - life.cumulative_hazard(own)
            age[paths], clock[paths], fails_at[paths] = own, now, now + later(life, own, left / (1 + rise))

    def look_at_hidden(paths: Ints, now: Floats) -> None:
        down = fails_at[paths] <= now
        paths, now = paths[down], now[down]
        own = age[paths] + fails_at[paths] - clock[paths]  # it stopped ageing when it failed
        repaired = np.exp(-luck(3, hidden_cycle[paths], paths)) < hidden.repair(own)
        counts[4, paths] += now - fails_at[paths]
        counts[3 - repaired, paths] += 1
        age[paths], factor[paths] = own * repaired, np.where(repaired, factor[paths], 1)
        hidden_cycle[paths] += 1
        restart_hidden(paths, now)

    def mend_revealed(paths: Ints, now: Floats, row: int) -> None:
        repaired = np.exp(-luck(4, revealed_cycle[paths], paths)) < revealed.repair(now - born[paths])
        counts[row + 1 - repaired, paths] += 1
        born[paths] = np.where(repaired, born[paths], now)
        revealed_cycle[paths] += 1
        restart_revealed(paths, now)

    restart_hidden(everyone, 0.0)
    restart_revealed(everyone, 0.0)
    inspections = int(np.ceil(horizon / interval - 1e-9))
    for due in np.minimum(interval * np.arange(1, inspections + 1), horizon):
        paths = np.flatnonzero(defect_at <= due)
        while len(paths):
            fresh = paths[~risen[paths]]
            stress(fresh, defect_at[fresh], hidden.rise_per_defect)
            risen[fresh] = True
            paths = paths[breaks_at[paths] <= due]
            now = breaks_at[paths]
            stress(paths, now, hidden.rise_per_failure)
            counts[1, paths] += 1
            look_at_hidden(paths, now)
            mend_revealed(paths, now, 7)
            paths = paths[defect_at[paths] <= due]
        down, defective = np.flatnonzero(fails_at <= due), np.flatnonzero(defect_at <= due)
        look_at_hidden(down, np.full(len(down), due))
        mend_revealed(defective, np.full(len(defective), due), 5)
    counts[0] = inspections
    counts[1] *= hidden is not _NEVER_HIDDEN
    return counts
