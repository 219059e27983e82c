"""Match each part's whole path of health against those of parts that failed.

A path is start + (end - start) * (exp(age / tau) - 1) / (exp(length / tau) - 1). The finished ones are smoothed into a
large sample of lengths and time constants; start and end are normal about each, and integrate out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints, codes, flags, positive, require, same_length
from estimation.calibration import ENDS
from estimation.condition.forecasts import CHANCES, ranges_of
from estimation.condition.health import HealthIndex, Tracks, learn_index
from estimation.condition.path_likelihood import Sums, effective_noise, rise, rows_of
from estimation.condition.path_population import fit_finished_paths, sample_paths

_TAUS = np.geomspace(1 / 30, 4, 36)  # as shares of the usual life
_SAMPLE = 8000
_ROUGH_SAMPLE = 2000
_MOST_UNFINISHED = 150
_BLOCK = 8  # parts matched at once, so that the arrays stay in the cache


class Match(NamedTuple):
    """The first three are (parts, paths)."""

    weight: Floats  # each path's posterior probability
    start: Floats
    end: Floats
    log_likelihood: Floats  # of each part's readings, over all paths


class TypicalPath(NamedTuple):
    level: Floats  # of the index, rising
    time_left: Floats  # on reaching it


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
        health = self.index.of(np.asarray(values, dtype=float))
        sums = self.sums(when, health, first=np.zeros(1, int), last=np.array([len(when) - 1]))
        present_age = when.max(initial=0) if now is None else now
        return ranges_of(self.forecast(sums, np.array([present_age])))[:, 0]

    def sums(self, age: Floats, health: Floats, first: Ints, last: Ints) -> Sums:
        return Sums.of(age, health, first, last, self._taus)

    def forecast(self, sums: Sums, now: Floats) -> Floats:
        """Of the time left to parts that are still running at the ages `now`."""
        quantiles = np.empty((len(now), len(CHANCES)))
        last = len(self.length) - 1
        for block in range(0, len(now), _BLOCK):
            parts = slice(block, block + _BLOCK)
            for part, weight in enumerate(self.match(sums[parts], now[parts]).weight, block):
                first = min(np.searchsorted(self.length, now[part], "right"), last)
                least = 0.01 * self.length[-1] * (first == last)  # for a part that has outlived nearly every path
                time_left = np.maximum(self.length[first:] - now[part], least)
                cdf = np.cumsum(weight[first:]) - weight[first:] / 2
                quantiles[part] = np.interp(CHANCES, np.r_[0, cdf], np.r_[0, time_left])
        return quantiles.T

    def match(self, sums: Sums, now: Floats) -> Match:
        """Weight the paths by each part's readings, and by its having survived to the age `now`."""
        noise = effective_noise(self.noise, self.memory)
        with np.errstate(all="ignore"):  # paths that ended long before the readings did
            log_likelihood, start, end = sums.under_paths(
                self._tau, self._full_rise, self._start, self._end, self._precision, noise
            )
        possible = (self.length > now[:, None]) & np.isfinite(log_likelihood)
        log_likelihood = np.where(possible, log_likelihood, -np.inf)

        outlived_all = ~possible.any(axis=1)  # such a part is put on the longest path
        log_likelihood[outlived_all, -1] = -1e9
        start[outlived_all] = self._start
        end[outlived_all] = self._end

        highest = log_likelihood.max(axis=1, keepdims=True)
        weight = self.weight * np.exp(log_likelihood - highest)
        total = weight.sum(axis=1, keepdims=True)
        return Match(weight / total, start, end, (highest + np.log(total))[:, 0])

    def ahead(self, sums: Sums, now: Floats, ages: Floats) -> Floats:
        """The 90% range of the index at `ages` (parts, times), as (3, parts, times). A path rests once it ends."""
        match = self.match(sums, now)
        drawn = np.array([np.searchsorted(np.cumsum(row), np.arange(0.5, 60) / 60) for row in match.weight])
        start = np.take_along_axis(match.start, drawn, 1)[..., None]
        end = np.take_along_axis(match.end, drawn, 1)[..., None]
        share = rise(ages[:, None], self._taus[self._tau[drawn]][..., None]) / self._full_rise[drawn][..., None]
        return np.quantile(start + (end - start) * np.minimum(share, 1.5), ENDS, axis=1)

    def simulate(self, rng: np.random.Generator, ages: Floats) -> Floats:
        """Readings of each path at its own row of `ages`."""
        start, end = rng.multivariate_normal([0, 0], self._covariance, len(ages)).T + np.array([self._start, self._end])
        share = np.minimum(rise(ages, self._taus[self._tau, None]) / self._full_rise[:, None], 2)
        return start[:, None] + (end - start)[:, None] * share + self.noise * rng.standard_normal(ages.shape)

    def thinned(self, most: int) -> "HealthPaths":
        step = -(-len(self.length) // most)
        some = {name: getattr(self, name)[::step] for name in ("length", "_tau", "_start", "_end")}
        return replace(self, weight=self.weight[::step] / self.weight[::step].sum(), **some)

    def usual_path(self) -> TypicalPath:
        """The path with the geometric means of the lengths and of the time constants."""
        length = np.exp(self.weight @ np.log(self.length))
        tau = np.exp(self.weight @ np.log(self._taus[self._tau]))
        ages = np.linspace(0, 1.3 * length, 261)
        return TypicalPath(rise(ages, tau) / rise(length, tau), length - ages)

    @cached_property
    def _full_rise(self) -> Floats:
        return rise(self.length, self._taus[self._tau])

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
    number = codes(unit)
    when = positive("age", age, or_zero=True)
    table = np.asarray(values, dtype=float)
    until = positive("stop", stop)
    ended = flags("failed", failed)
    require(
        table.ndim == 2 and table.shape[1] > 0, "values needs a row for each reading and a column for each measure."
    )
    same_length(unit=number, age=when, values=table[:, 0], stop=until, failed=ended)
    require(when <= until, "the reading at age {} is after its unit's stop. Correct one of them.", when)
    order = np.lexsort((when, number))
    _, first = np.unique(number, return_index=True)
    agrees = (until == until[first][number]) & (ended == ended[first][number])
    require(agrees, "stop or failed differs from the unit's first row. Repeat both on every row of a unit.")
    return fit_tracks(Tracks(number[order], when[order], table[order], until[first], ended[first]))


def fit_tracks(tracks: Tracks, rough: bool = False) -> HealthPaths:
    """Short lives finish first, so each unfinished one is completed by its own match, and the sample drawn again.

    A `rough` fit has a smaller sample, and is quicker to match.
    """
    index = learn_index(tracks)
    finished = tracks.finished
    health = without_slips(tracks.life, index.of(tracks.values))
    taus = np.median(tracks.stop[finished]) * _TAUS
    parameters, uncertainty, noise, autocorrelation = fit_finished_paths(tracks, health, finished, taus)
    # The index was chosen to end alike in these very lives, and will not in others.
    end_variance = np.var(parameters[:, 1]) + uncertainty[1, 1]
    uncertainty[1, 1] += end_variance * len(index.columns) / len(parameters)
    rng = np.random.default_rng(0)

    def paths_about(lives: Floats) -> HealthPaths:
        sample = sample_paths(rng, lives, uncertainty, taus, _ROUGH_SAMPLE if rough else _SAMPLE)
        return HealthPaths(index, len(parameters), noise, autocorrelation, *sample)

    paths = paths_about(parameters)
    censored = np.flatnonzero(~tracks.failed & (tracks.by_life() > 0))
    sampled = censored[:: len(censored) // _MOST_UNFINISHED + 1]
    if not len(sampled):
        return paths
    imputed = _impute(rng, paths, tracks, health, sampled)
    informative = tracks.stop[sampled] > np.quantile(
        tracks.stop[finished], 0.1
    )  # a younger one would repeat the others
    if not informative.any():
        return paths
    copies = round(len(censored) / len(sampled))
    return paths_about(np.vstack([parameters, np.repeat(imputed[informative], copies, axis=0)]))


def _impute(rng: np.random.Generator, paths: HealthPaths, tracks: Tracks, health: Floats, lives: Ints) -> Floats:
    """Draw the four parameters of each of these censored lives from its posterior."""
    sums = paths.sums(tracks.age, health, *rows_of(tracks.life, lives))
    match = paths.match(sums, tracks.stop[lives])
    part = np.arange(len(lives))
    path = np.sum(np.cumsum(match.weight, axis=1)[:, :-1] < rng.random((len(lives), 1)), axis=1)
    end = match.end[part, path] + rng.normal(0, np.sqrt(paths._covariance[1, 1]), len(lives))  # which was never seen
    log_tau = np.log(paths._taus[paths._tau[path]])
    return np.column_stack([match.start[part, path], end, log_tau, np.log(paths.length[path])])


def without_slips(life: Ints, health: Floats) -> Floats:
    """A reading that leaps far out and straight back is taken to lie between its neighbours."""
    steps = np.where(np.diff(life) == 0, np.diff(health), np.nan)
    if np.isfinite(steps).sum() < 10:
        return health
    leap = 8 * np.nanmedian(np.abs(steps))
    slip = np.flatnonzero(steps[:-1] * steps[1:] < -(leap**2)) + 1
    health = health.copy()
    health[slip] = (health[slip - 1] + health[slip + 1]) / 2
    return health
