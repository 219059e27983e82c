"""A component whose failure is hidden beside one that shows a defect and then fails, over a finite horizon.

Both are inspected at every interval and at the horizon, and the hidden one also whenever the other fails. Costs come
from simulation. Each path uses the same random numbers under every interval, so intervals compare more surely than
their standard errors suggest.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats, Ints, Values, finite, positive, require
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
_ROW = {name: row for row, name in enumerate(COUNTS)}
_HIDDEN_LIFE, _TIME_TO_DEFECT, _DELAY, _HIDDEN_REPAIR, _REVEALED_REPAIR = range(5)  # the streams of random numbers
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
    _validate(hidden, revealed)
    spacing = np.atleast_1d(positive("an interval", intervals)).copy()
    require(spacing.ndim == 1 and len(spacing) > 0, "intervals needs a list of at least one interval.")
    positive("horizon", horizon)
    positive("precision", precision)
    require(set(costs) <= set(COUNTS), f"costs may have only these keys: {', '.join(COUNTS)}.")
    require(horizon / spacing <= 10_000, "an interval of {} gives over 10,000 inspections. Lengthen it.", spacing)
    prices = positive("a cost", [costs.get(name, 0.0) for name in COUNTS], or_zero=True)
    sums = np.zeros((len(spacing), len(COUNTS)))
    squares = np.zeros(len(spacing))
    paths = 0
    while True:
        exponentials = _CommonRandomNumbers(seed, paths // _BATCH)
        for row, interval in enumerate(spacing):
            counts = _Batch(hidden or _NEVER_HIDDEN, revealed or _NEVER_REVEALED, exponentials).run(horizon, interval)
            sums[row] += counts.sum(axis=1)
            squares[row] += np.sum((prices @ counts) ** 2)
        paths += _BATCH
        total = sums @ prices / paths
        error = np.sqrt(np.maximum(squares / paths - total**2, 0) / paths)
        if np.all(error <= precision * total) or paths >= _MOST_PATHS:
            return PairCosts(spacing, dict(zip(COUNTS, sums.T / paths, strict=True)), total, error, paths)


def _validate(hidden: Hidden | None, revealed: Revealed | None) -> None:
    if hidden is not None:
        hidden.life.validate()
        rises = finite("a rise in hazard", [hidden.rise_per_defect, hidden.rise_per_failure])
        require(np.all(rises > -1), "a rise in hazard must be above -1.")
    if revealed is not None:
        revealed.time_to_defect.validate("time_to_defect")
        revealed.delay.validate("delay")
    for part in (hidden, revealed):
        if part is not None:
            positive("age", part.age, or_zero=True)
            positive("the chance of repair when new", part.repair.new, or_zero=True)
            finite("the decay of the chance of repair", part.repair.decay)


_NEVER_HIDDEN = Hidden(Weibull(1.0, 1e200))
_NEVER_REVEALED = Revealed(Weibull(1.0, 1e200), Weibull(1.0, 1e200))


class _CommonRandomNumbers:
    """Standard exponentials by stream, cycle and path, drawn as the cycles are first reached."""

    def __init__(self, seed: int, batch: int) -> None:
        self._rng = np.random.default_rng([seed, batch])
        self._table = np.empty((0, 5, _BATCH))

    def __call__(self, stream: int, cycle: Ints, path: Ints) -> Floats:
        while cycle.max(initial=0) >= len(self._table):
            require(len(self._table) < 2000, "a path has over 2,000 failures within the horizon. Shorten it.")
            more = self._rng.exponential(size=(max(len(self._table), 4), 5, _BATCH))
            self._table = np.concatenate([self._table, more])
        return self._table[cycle, stream, path]


def _time_until(life: Weibull, age: Floats, hazard: Floats) -> Floats:
    """How long a part of that age takes to meet so much more cumulative hazard."""
    return life.age_at(life.cumulative_hazard(age) + hazard) - age


class _Batch:
    """Simulated paths of the pair. Between inspections, only the paths on which something happens are touched."""

    def __init__(self, hidden: Hidden, revealed: Revealed, exponentials: _CommonRandomNumbers) -> None:
        self.hidden = hidden
        self.revealed = revealed
        self.exponentials = exponentials
        self.counts = np.zeros((len(COUNTS), _BATCH))

        # The hidden part had `age` at time `clock`, and fails at `fails_at` unless its hazard ratio changes first.
        self.age = np.resize(np.asarray(hidden.age, float), _BATCH)
        self.clock = np.zeros(_BATCH)
        self.hazard_ratio = np.ones(_BATCH)
        self.fails_at = np.zeros(_BATCH)
        self.hidden_cycle = np.zeros(_BATCH, dtype=int)

        # The revealed part was new at `born`. `defect_felt` says that its defect has raised the other's hazard.
        self.born = -np.resize(np.asarray(revealed.age, float), _BATCH)
        self.defect_at = np.zeros(_BATCH)
        self.breaks_at = np.zeros(_BATCH)
        self.defect_felt = np.zeros(_BATCH, bool)
        self.revealed_cycle = np.zeros(_BATCH, dtype=int)

    def run(self, horizon: float, interval: float) -> Floats:
        """The counts, as [count, path]."""
        self._restart_hidden(np.arange(_BATCH), 0.0)
        self._restart_revealed(np.arange(_BATCH), 0.0)
        inspections = int(np.ceil(horizon / interval - 1e-9))
        for due in np.minimum(interval * np.arange(1, inspections + 1), horizon):
            self._run_until(due)
            down = np.flatnonzero(self.fails_at <= due)
            defective = np.flatnonzero(self.defect_at <= due)
            self._inspect_hidden(down, np.full(len(down), due))
            self._mend_revealed(defective, np.full(len(defective), due), "defect")
        self.counts[_ROW["inspections"]] = inspections
        if self.hidden is _NEVER_HIDDEN:
            self.counts[_ROW["opportunistic"]] = 0
        return self.counts

    def _run_until(self, due: float) -> None:
        """Play the revealed part's defects and failures up to the next inspection."""
        paths = np.flatnonzero(self.defect_at <= due)
        while len(paths):
            fresh = paths[~self.defect_felt[paths]]
            self._raise_hazard(fresh, self.defect_at[fresh], self.hidden.rise_per_defect)
            self.defect_felt[fresh] = True

            paths = paths[self.breaks_at[paths] <= due]
            now = self.breaks_at[paths]
            self._raise_hazard(paths, now, self.hidden.rise_per_failure)
            self.counts[_ROW["opportunistic"], paths] += 1
            self._inspect_hidden(paths, now)
            self._mend_revealed(paths, now, "failure")
            paths = paths[self.defect_at[paths] <= due]

    def _restart_hidden(self, paths: Ints, now: Values) -> None:
        hazard = self.exponentials(_HIDDEN_LIFE, self.hidden_cycle[paths], paths) / self.hazard_ratio[paths]
        self.clock[paths] = now
        self.fails_at[paths] = now + _time_until(self.hidden.life, self.age[paths], hazard)

    def _restart_revealed(self, paths: Ints, now: Values) -> None:
        age = now - self.born[paths]
        cycle = self.revealed_cycle[paths]
        to_defect = _time_until(self.revealed.time_to_defect, age, self.exponentials(_TIME_TO_DEFECT, cycle, paths))
        delay = _time_until(self.revealed.delay, age, self.exponentials(_DELAY, cycle, paths))
        self.defect_at[paths] = now + to_defect
        self.breaks_at[paths] = self.defect_at[paths] + delay
        self.defect_felt[paths] = False

    def _raise_hazard(self, paths: Ints, now: Floats, rise: float) -> None:
        if not rise:
            return
        self.hazard_ratio[paths] *= 1 + rise
        working = self.fails_at[paths] > now
        paths, now = paths[working], now[working]
        life = self.hidden.life
        age = self.age[paths] + now - self.clock[paths]
        hazard_to_go = life.cumulative_hazard(age + self.fails_at[paths] - now) - life.cumulative_hazard(age)
        self.age[paths] = age
        self.clock[paths] = now
        self.fails_at[paths] = now + _time_until(life, age, hazard_to_go / (1 + rise))

    def _inspect_hidden(self, paths: Ints, now: Floats) -> None:
        down = self.fails_at[paths] <= now
        paths, now = paths[down], now[down]
        age = self.age[paths] + self.fails_at[paths] - self.clock[paths]  # it stopped ageing when it failed
        uniform = np.exp(-self.exponentials(_HIDDEN_REPAIR, self.hidden_cycle[paths], paths))
        repaired = uniform < self.hidden.repair(age)
        self.counts[_ROW["hidden_downtime"], paths] += now - self.fails_at[paths]
        self._count("hidden", paths, repaired)
        self.age[paths] = age * repaired
        self.hazard_ratio[paths[~repaired]] = 1
        self.hidden_cycle[paths] += 1
        self._restart_hidden(paths, now)

    def _mend_revealed(self, paths: Ints, now: Floats, fault: str) -> None:
        uniform = np.exp(-self.exponentials(_REVEALED_REPAIR, self.revealed_cycle[paths], paths))
        repaired = uniform < self.revealed.repair(now - self.born[paths])
        self._count(fault, paths, repaired)
        self.born[paths] = np.where(repaired, self.born[paths], now)
        self.revealed_cycle[paths] += 1
        self._restart_revealed(paths, now)

    def _count(self, fault: str, paths: Ints, repaired: Bools) -> None:
        row = np.where(repaired, _ROW[f"{fault}_repairs"], _ROW[f"{fault}_replacements"])
        self.counts[row, paths] += 1
