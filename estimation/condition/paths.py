"""Match each part's whole path of health against those of parts that failed.

A path is start + (end - start) * (exp(age / tau) - 1) / (exp(length / tau) - 1). The finished ones are smoothed into a
large sample of lengths and time constants; start and end are normal about each, and integrate out.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Bools, Floats, Ints, codes, flags, positive, require, same_length
from estimation.calibration import ENDS
from estimation.condition.forecasts import CHANCES, ranges_of
from estimation.condition.health import HealthIndex, Tracks, learn_index

_TAUS = np.geomspace(1 / 30, 4, 36)  # as shares of the usual life
_SAMPLE = 8000
_ROUGH_SAMPLE = 2000
_BROAD_SHARE, _BROAD_WEIGHT, _BROADER = 0.25, 0.03, 2.0  # part of the sample stands for paths unlike any seen
_MOST_UNFINISHED = 150
_ROUNDS = 12
_LEAST_SPREAD = np.diag([0.003, 0.003, 0.02, 0.003]) ** 2
_BLOCK = 8  # parts matched at once, so that the arrays stay in the cache


def _rise(age: Floats, tau: Floats) -> Floats:
    return np.expm1(np.minimum(age / tau, 300))


@dataclass(frozen=True)
class Sums:
    """All that matching needs of each part's readings: by part, and then by time constant."""

    count: Floats
    total: Floats
    squares: Floats
    rise: Floats
    rise_squared: Floats
    cross: Floats

    @classmethod
    def of(cls, age: Floats, health: Floats, first: Ints, last: Ints, taus: Floats) -> "Sums":
        """Each part's readings are the rows from `first` to `last`. Parts may share rows, or have none."""
        counts = np.maximum(last - first + 1, 0)
        rows = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        used, index = np.unique(rows, return_inverse=True)
        rise, health, edges = _rise(age[used, None], taus)[index], health[rows, None], np.cumsum(counts) - counts

        def summed(values: Floats) -> Floats:
            found = np.zeros((len(counts), values.shape[1]))
            found[counts > 0] = np.add.reduceat(values, edges[counts > 0]) if len(rows) else 0
            return found

        return cls(counts[:, None] * 1.0, *map(summed, (health, health**2, rise, rise**2, rise * health)))

    def __getitem__(self, parts: slice) -> "Sums":
        return Sums(*(values[parts] for values in vars(self).values()))

    def weigh(
        self, tau: Ints, full: Floats, start: Floats, end: Floats, precision: Floats, noise: float
    ) -> tuple[Floats, Floats, Floats]:
        """Under each path, whose `full` rise ends it: the log-likelihood, and the likeliest start and end."""
        late, late2 = self.rise[:, tau] / full, self.rise_squared[:, tau] / full**2
        with_end, both = self.cross[:, tau] / full, late - late2
        with_start, early2 = self.total - with_end, self.count - late - both
        to_start, to_end = with_start - early2 * start - both * end, with_end - both * start - late2 * end
        misfit = self.squares - start * (with_start + to_start) - end * (with_end + to_end)
        prior = precision * noise**2
        a, b, d = early2 + prior[0, 0], both + prior[0, 1], late2 + prior[1, 1]
        determinant = np.maximum(a * d - b * b, 1e-300)
        up_start, up_end = (d * to_start - b * to_end) / determinant, (a * to_end - b * to_start) / determinant
        misfit -= up_start * to_start + up_end * to_end
        return -0.5 * (misfit / noise**2 + np.log(determinant)), start + up_start, end + up_end


@dataclass(frozen=True)
class HealthPaths:
    """Hold a health index and a weighted sample of its degradation paths, for similarity-based prognosis.

        index(age) = start + (end - start) * (exp(age / tau) - 1) / (exp(length / tau) - 1)

    `remaining` weights each path by the likelihood of a part's readings, and gives quantiles of length - age.

    Attributes
    ----------
    index : HealthIndex
        The linear combination of the measures, which is about 0 when new and 1 at failure.
    lives : int
        The number of run-to-failure histories behind the fit.
    noise : float, in units of the index
        The standard deviation of one reading about its path.
    memory : float
        The autocorrelation of that error from one reading to the next.
    length : (paths,), in the data's unit of age
        Each path's age at failure, in rising order.
    weight : (paths,)
        Each path's prior probability.

    References
    ----------
    Wang, T., Yu, J., Siegel, D. and Lee, J. (2008). A similarity-based prognostics approach for remaining useful life
    estimation of engineered systems. International Conference on Prognostics and Health Management.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_health_paths
    >>> rng = np.random.default_rng(0)
    >>> unit = np.repeat(np.arange(20), 10)
    >>> stop = rng.uniform(150, 250, 20)[unit]
    >>> age = stop * np.tile(np.linspace(0.1, 1, 10), 20)
    >>> vibration = np.exp((age - stop) / 50) + rng.normal(0, 0.02, 200)
    >>> paths = fit_health_paths(unit, age, vibration[:, None], stop, failed=np.ones(200))
    >>> print(paths.lives, f"{round(paths.weight @ paths.length, -1):.0f}")
    20 200
    """

    index: HealthIndex
    lives: int
    noise: float
    memory: float
    length: Floats
    weight: Floats
    _taus: Floats
    _tau: Ints
    _start: Floats
    _end: Floats
    _covariance: Floats  # of the start and the end about each path's

    def remaining(self, age: ArrayLike, values: ArrayLike, now: float | None = None) -> Floats:
        """The 5%, 50% and 95% points of the time left to one part, read at each `age` and still running `now`."""
        when = positive("age", age, or_zero=True)
        sums = self.sums(
            when, self.index.of(np.asarray(values, dtype=float)), np.zeros(1, int), np.array([len(when) - 1])
        )
        return ranges_of(self.forecast(sums, np.array([when.max(initial=0) if now is None else now])))[:, 0]

    def sums(self, age: Floats, health: Floats, first: Ints, last: Ints) -> Sums:
        return Sums.of(age, health, first, last, self._taus)

    def forecast(self, sums: Sums, now: Floats) -> Floats:
        """Of the time left to parts that are still running at the ages `now`."""
        found = np.empty((len(now), len(CHANCES)))
        for block in range(0, len(now), _BLOCK):
            weights = self.match(sums[block : block + _BLOCK], now[block : block + _BLOCK])[0]
            for part, weight in enumerate(weights, block):
                first = min(np.searchsorted(self.length, now[part], "right"), len(weight) - 1)
                left = np.maximum(self.length[first:] - now[part], 0.01 * self.length[-1] * (first == len(weight) - 1))
                found[part] = np.interp(
                    CHANCES, np.r_[0, np.cumsum(weight[first:]) - weight[first:] / 2], np.r_[0, left]
                )
        return found.T

    def match(self, sums: Sums, now: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each part and path: its weight, and its likeliest start and end. Then each part's log-likelihood."""
        noise = self.noise * np.sqrt((1 + self.memory) / (1 - self.memory))
        with np.errstate(all="ignore"):  # paths that ended long before the readings did
            value, start, end = sums.weigh(self._tau, self._full, self._start, self._end, self._precision, noise)
        value = np.where((self.length > now[:, None]) & np.isfinite(value), value, -np.inf)
        outlived = np.isinf(value).all(axis=1)
        value[outlived, -1], start[outlived], end[outlived] = -1e9, self._start, self._end
        weight = self.weight * np.exp(value - (most := value.max(axis=1, keepdims=True)))
        total = weight.sum(axis=1, keepdims=True)
        return weight / total, start, end, (most + np.log(total))[:, 0]

    def ahead(self, sums: Sums, now: Floats, ages: Floats) -> Floats:
        """The 90% range of the index at `ages` (parts, times), as (3, parts, times). A path rests once it ends."""
        weight, start, end, _ = self.match(sums, now)
        path = np.array([np.searchsorted(np.cumsum(row), np.arange(0.5, 60) / 60) for row in weight])
        start, end = (np.take_along_axis(each, path, 1)[..., None] for each in (start, end))
        share = _rise(ages[:, None], self._taus[self._tau[path]][..., None]) / self._full[path][..., None]
        return np.quantile(start + (end - start) * np.minimum(share, 1.5), ENDS, axis=1)

    def simulate(self, rng: np.random.Generator, ages: Floats) -> Floats:
        """Readings of each path at its own row of `ages`."""
        start, end = rng.multivariate_normal([0, 0], self._covariance, len(ages)).T + np.array([self._start, self._end])
        share = np.minimum(_rise(ages, self._taus[self._tau, None]) / self._full[:, None], 2)
        return start[:, None] + (end - start)[:, None] * share + self.noise * rng.standard_normal(ages.shape)

    def thinned(self, most: int) -> "HealthPaths":
        step = -(-len(self.length) // most)
        some = {name: getattr(self, name)[::step] for name in ("length", "_tau", "_start", "_end")}
        return replace(self, weight=self.weight[::step] / self.weight[::step].sum(), **some)

    def usual_path(self) -> tuple[Floats, Floats]:
        """A rising index, and the time that a typical path has left on reaching it."""
        length, tau = (np.exp(self.weight @ np.log(each)) for each in (self.length, self._taus[self._tau]))
        ages = np.linspace(0, 1.3 * length, 261)
        return _rise(ages, tau) / _rise(length, tau), length - ages

    @cached_property
    def _full(self) -> Floats:
        return _rise(self.length, self._taus[self._tau])

    @cached_property
    def _precision(self) -> Floats:
        return np.linalg.inv(self._covariance)


def fit_health_paths(
    unit: ArrayLike, age: ArrayLike, values: ArrayLike, stop: ArrayLike, failed: ArrayLike
) -> HealthPaths:
    """Fit a health index and its exponential degradation paths, for similarity-based prediction of remaining life.

    The index is a ridge regression of nearness to failure on the measures. Along each life it follows

        index(age) = start + (end - start) * (exp(age / tau) - 1) / (exp(length / tau) - 1) + noise

    The four parameters differ between lives, and their distribution is estimated by EM and kernel smoothing. It needs
    ten lives that were read on their way to failure.

    Parameters
    ----------
    unit : (readings,), labels
        The life to which each reading belongs.
    age : (readings,), in any one unit of age
        The age at the reading.
    values : (readings, measures), each column in a unit of its own
        The readings, with NaN for any that was not taken.
    stop : (readings,), in the unit of `age`
        The age to which that life was observed, repeated on each of its rows.
    failed : (readings,), 0 or 1
        Whether it failed at `stop`, repeated likewise.

    Returns
    -------
    HealthPaths
        Whose `remaining` gives the 5%, 50% and 95% quantiles of a part's remaining life.

    References
    ----------
    Wang, T., Yu, J., Siegel, D. and Lee, J. (2008). A similarity-based prognostics approach for remaining useful life
    estimation of engineered systems. International Conference on Prognostics and Health Management.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_health_paths
    >>> rng = np.random.default_rng(0)
    >>> unit = np.repeat(np.arange(20), 10)
    >>> stop = rng.uniform(150, 250, 20)[unit]
    >>> age = stop * np.tile(np.linspace(0.1, 1, 10), 20)
    >>> vibration = np.exp((age - stop) / 50) + rng.normal(0, 0.02, 200)
    >>> paths = fit_health_paths(unit, age, vibration[:, None], stop, failed=np.ones(200))
    >>> low, median, high = paths.remaining(age=[50, 100, 150], values=[[0.05], [0.14], [0.37]])
    >>> print(f"{round(median, -1):.0f}")
    50
    """
    number, when, table = codes(unit), positive("age", age, or_zero=True), np.asarray(values, dtype=float)
    until, ended = positive("stop", stop), flags("failed", failed)
    require(table.ndim == 2, "values needs a row for each reading and a column for each measure.")
    same_length(unit=number, age=when, values=table[:, 0], stop=until, failed=ended)
    require(when <= until, "the reading at age {} is after its unit's stop. Correct one of them.", when)
    order, first = np.lexsort((when, number)), np.unique(number, return_index=True)[1]
    return fit_tracks(Tracks(number[order], when[order], table[order], until[first], ended[first]))


def fit_tracks(tracks: Tracks, rough: bool = False) -> HealthPaths:
    """Short lives finish first, so each unfinished one is completed by its own match, and the sample drawn again.

    A `rough` fit has a smaller sample, and is quicker to match.
    """
    sample = _ROUGH_SAMPLE if rough else _SAMPLE
    index, finished = learn_index(tracks), tracks.finished
    health, taus = without_slips(tracks.life, index.of(tracks.values)), np.median(tracks.stop[finished]) * _TAUS
    shapes, doubt, noise, memory = _shapes(tracks, health, finished, taus)
    # The index was chosen to end alike in these very lives, and will not in others.
    doubt[1, 1] += (np.var(shapes[:, 1]) + doubt[1, 1]) * len(index.columns) / len(shapes)
    rng = np.random.default_rng(0)
    paths = HealthPaths(index, len(shapes), noise, memory, *_smoothed(rng, shapes, doubt, taus, sample))
    going = np.flatnonzero(~tracks.failed & (tracks.by_life() > 0))
    if not len(some := going[:: len(going) // _MOST_UNFINISHED + 1]):
        return paths
    sums = paths.sums(tracks.age, health, *rows_of(tracks.life, some))
    weight, start, end, _ = paths.match(sums, tracks.stop[some])
    part, path = np.arange(len(some)), np.sum(np.cumsum(weight, axis=1)[:, :-1] < rng.random((len(some), 1)), axis=1)
    drawn = np.column_stack(
        [start[part, path], end[part, path], np.log(taus[paths._tau[path]]), np.log(paths.length[path])]
    )
    # Of one that has shown little, the draw would only repeat the others; and its end has not been seen at all.
    drawn[:, 1] += rng.normal(0, np.sqrt(paths._covariance[1, 1]), len(some))
    told = tracks.stop[some] > np.quantile(tracks.stop[finished], 0.1)
    whole = np.vstack([shapes, np.repeat(drawn[told], round(len(going) / len(some)), axis=0)])
    return (
        HealthPaths(index, len(shapes), noise, memory, *_smoothed(rng, whole, doubt, taus, sample))
        if told.any()
        else paths
    )


def rows_of(life: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """The first and the last row of each wanted life."""
    return np.searchsorted(life, wanted), np.searchsorted(life, wanted, "right") - 1


def without_slips(life: Ints, health: Floats) -> Floats:
    """A reading that leaps far out and straight back is taken to lie between its neighbours."""
    steps = np.where(np.diff(life) == 0, np.diff(health), np.nan)
    if np.isfinite(steps).sum() < 10:
        return health
    slip = np.flatnonzero(steps[:-1] * steps[1:] < -((8 * np.nanmedian(np.abs(steps))) ** 2)) + 1
    health = health.copy()
    health[slip] = (health[slip - 1] + health[slip + 1]) / 2
    return health


def _shapes(tracks: Tracks, health: Floats, finished: Bools, taus: Floats) -> tuple[Floats, Floats, float, float]:
    """Each finished life's start, end, log tau and log length; the doubt left in those; and the noise, with its memory.

    Lives fitted one by one would seem to differ more than they do, so their spread is found by EM.
    """
    lives, rows = np.flatnonzero(finished), finished[tracks.life]
    sums, length = Sums.of(tracks.age, health, *rows_of(tracks.life, lives), taus), tracks.stop[lives]
    life, age, health = np.searchsorted(lives, tracks.life[rows]), tracks.age[rows], health[rows]
    follows, full = np.diff(life) == 0, _rise(length[:, None], taus)
    noise, memory = max(float(np.median(np.abs(np.diff(health)[follows]))), 1e-3), 0.0
    mean = np.array([0, 1, np.log(taus).mean(), np.log(length).mean()])
    covariance = np.diag([0.3, 0.3, 1.0, 1.0]) ** 2
    known = np.stack(np.broadcast_arrays(np.log(taus), np.log(length)[:, None]), axis=-1)
    for turn in range(_ROUNDS):
        slopes, left = _given_pace(covariance)
        away = known - mean[2:]
        start, end = np.moveaxis(mean[:2] + away @ slopes, -1, 0)
        sd = noise * np.sqrt((1 + memory) / (1 - memory))
        value, start, end = sums.weigh(np.arange(len(taus)), full, start, end, np.linalg.inv(left), sd)
        weight = special.softmax(value - 0.5 * np.sum(away @ np.linalg.inv(covariance[2:, 2:]) * away, axis=-1), axis=1)
        each = np.concatenate([np.stack([start, end], axis=-1), known], axis=-1)
        shapes, best = np.einsum("lt,ltk->lk", weight, each), (np.arange(len(lives)), weight.argmax(axis=1))
        apart = (each - shapes[:, None]) * np.sqrt(weight / len(lives))[..., None]
        doubt = apart.reshape(-1, 4).T @ apart.reshape(-1, 4)
        late, late2, count = sums.rise[best] / full[best], sums.rise_squared[best] / full[best] ** 2, sums.count[:, 0]
        seen = np.array([[count - 2 * late + late2, late - late2], [late - late2, late2]]).T / sd**2
        doubt[:2, :2] += np.linalg.inv(seen + np.linalg.inv(left)).mean(axis=0)
        mean, covariance = shapes.mean(axis=0), np.cov(shapes.T) + doubt + _LEAST_SPREAD
        if turn in (0, _ROUNDS - 1):
            share = _rise(age, taus[best[1]][life]) / full[best][life]
            error = health - start[best][life] - (end - start)[best][life] * share
            noise = max(float(np.sqrt(error @ error / max(len(error) - 2 * len(lives), len(error) / 4))), 1e-3)
            lagged = np.mean((error[1:] * error[:-1])[follows]) / max(np.mean(error**2), 1e-12)
            memory = float(np.clip(lagged + 2 * len(lives) / len(error), 0, 0.95))
    return shapes, doubt, noise, memory


def _given_pace(covariance: Floats) -> tuple[Floats, Floats]:
    """How the start and the end move with log tau and log length, and their covariance given those."""
    slopes = np.linalg.solve(covariance[2:, 2:], covariance[2:, :2])
    return slopes, covariance[:2, :2] - covariance[:2, 2:] @ slopes


def _smoothed(rng: np.random.Generator, shapes: Floats, doubt: Floats, taus: Floats, count: int) -> tuple:
    """A normal kernel about each shape, drawn in towards the mean so that the whole keeps its spread."""
    mean, width = shapes.mean(axis=0), len(shapes) ** (-1 / 8)
    covariance = np.cov(shapes.T) * (width**2 + 4 / len(shapes)) + doubt + _LEAST_SPREAD
    centres = (mean + (shapes - mean) * np.sqrt(1 - width**2))[np.resize(rng.permutation(len(shapes)), count)]
    evenly = special.ndtri((np.column_stack([rng.permutation(count) for _ in range(2)]) + 0.5) / count)
    nudges, (slopes, left) = evenly @ np.linalg.cholesky(covariance[2:, 2:]).T, _given_pace(covariance)
    start, end, log_tau, log_length = (centres + np.hstack([nudges @ slopes, nudges])).T
    broad = np.arange(count) < _BROAD_SHARE * count
    slower = broad * rng.normal(0, _BROADER * np.std(shapes[:, 3]) + 0.1, count)  # the same path, on another clock
    weight = np.where(broad, _BROAD_WEIGHT / broad.sum(), (1 - _BROAD_WEIGHT) / np.sum(~broad))
    order, tau = np.argsort(log_length + slower), np.abs((log_tau + slower)[:, None] - np.log(taus)).argmin(axis=1)
    return np.exp(log_length + slower)[order], weight[order], taus, tau[order], start[order], end[order], left
