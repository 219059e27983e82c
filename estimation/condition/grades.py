"""Scores that inspectors give: a hidden Markov model on bands of the score, with errors and unrecorded repairs.

An asset slips one band at a time, at a rate that depends on the band. Now and then it drops several, or is repaired.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from estimation.arrays import Floats, Ints, NotIdentifiable, codes, finite, require, same_length
from estimation.grouping import openers

_BANDS = 24  # short of the failure level
_BANDS_BEYOND = 6  # past it
_KNOTS = 5  # between which the degradation rate is interpolated
_STEPS_IN_A_GAP = 4
_LONGEST = 200  # steps in any gap
_MOST_UNITS = 2500  # to fit on
FEWEST_CHANGES = 20


class Filtered(NamedTuple):
    beliefs: Floats  # (readings, bands): the probability of each band, just after the reading
    likelihood: Floats  # of each reading, given the unit's earlier ones


@dataclass(frozen=True)
class GradeChain:
    """Hold a hidden Markov model of deterioration, on bands of an inspector's condition score.

    With Q the generator whose off-diagonal rates are `wear` + `repairs`,

        P(band j after a time t | band i) = expm(Q * t)[i, j]

    Attributes
    ----------
    centres : (bands,), in the unit of the score
        The middle of each band, from the best to the worst.
    sound : int
        How many of the bands are short of the failure level.
    wear, repairs : (bands, bands), per unit of time
        The transition rates to worse bands, and to better ones by unrecorded repair.
    scatter : float, in the unit of the score
        The standard deviation of an inspector's usual error.
    strays, stray_scatter : float
        The share of scores that are outliers, and the standard deviation of their error.
    first : (bands,)
        The probability of each band for an asset that has not been inspected.
    step : float, in the unit of time
        Gaps between inspections are rounded to multiples of this.
    log_likelihood : float
        Of all the scores, at the fitted parameters.

    References
    ----------
    Jackson, C. H. (2011). Multi-state models for panel data: the msm package for R. Journal of Statistical Software 38.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_grades
    >>> rng = np.random.default_rng(0)
    >>> score = 9 - np.cumsum(rng.poisson(0.6, (30, 3)), axis=1)
    >>> chain = fit_grades(np.repeat(np.arange(30), 3), np.tile([0, 2, 4], 30), score.ravel(), failure_level=5)
    >>> chain.centres[: chain.sound].tolist()
    [9.0, 8.0, 7.0, 6.0]
    """

    centres: Floats
    sound: int
    wear: Floats
    repairs: Floats
    scatter: float
    strays: float
    stray_scatter: float
    first: Floats  # the bands' shares among assets that have not been seen
    step: float
    log_likelihood: float = np.nan

    def band(self, score: Floats) -> Ints:
        """The band in which each score falls."""
        place = (score - self.centres[0]) / (self.centres[1] - self.centres[0])
        return np.round(place).clip(0, len(self.centres) - 1).astype(int)

    @cached_property
    def readings(self) -> Floats:
        """The emission probabilities, as [true band, band read]. Usual errors are normal, and outliers are logistic."""
        bands = np.arange(len(self.centres))
        edges = np.r_[-np.inf, bands[:-1] + 0.5, np.inf]
        error = (edges - bands[:, None]) * abs(self.centres[1] - self.centres[0])
        usual = special.ndtr(error / self.scatter)
        outlying = special.expit(error / self.stray_scatter * np.pi / np.sqrt(3))
        return np.diff((1 - self.strays) * usual + self.strays * outlying) + 1e-9

    @cached_property
    def unrepaired(self) -> Floats:
        """The moves over one step, if nothing is done."""
        return _transitions(self.wear, self.step)

    def beliefs(self, unit: Ints, time: Floats, score: Floats) -> Filtered:
        """Filter these readings, which are in order of unit and time."""
        return self._filter(_Visits.of(unit, time, self.band(score), self.step))

    def _filter(self, visits: "_Visits") -> Filtered:
        """The forward algorithm."""
        one_step = _transitions(self.wear + self.repairs, self.step)
        gaps = {gap for gap, _ in visits.rounds if gap >= 0}
        powers = {gap: np.linalg.matrix_power(one_step, gap) for gap in gaps}
        emission = np.ascontiguousarray(self.readings.T)
        beliefs = np.empty((len(visits.band), len(self.centres)))
        likelihood = np.empty(len(visits.band))
        for gap, rows in visits.rounds:
            predicted = self.first if gap < 0 else beliefs[rows - 1] @ powers[gap]
            joint = emission[visits.band[rows]] * predicted
            likelihood[rows] = joint.sum(axis=1)
            beliefs[rows] = joint / likelihood[rows, None]
        return Filtered(beliefs, likelihood)

    def next_readings(self, beliefs: Floats, gaps: Floats) -> Floats:
        """The chance of each band being read after those gaps, with repairs going on as they have."""
        return (
            _carried(beliefs, _transitions(self.wear + self.repairs, self.step), _steps(gaps, self.step))
            @ self.readings
        )

    def failed_by(self, steps: int) -> Floats:
        """[step, band]: the chance of being at the failure level or past it by then, if nothing is done."""
        found = [(np.arange(len(self.centres)) >= self.sound) * 1.0]
        for _ in range(steps):
            found.append(self.unrepaired @ found[-1])
        return np.array(found)

    def working(self, beliefs: Floats, steps: Ints) -> Floats:
        """The chances of each band so many steps later, if nothing was done and the asset has not failed."""
        found = (_carried(beliefs, self.unrepaired, steps) + 1e-300) * (np.arange(len(self.centres)) < self.sound)
        return found / found.sum(axis=1, keepdims=True)

    def risk(self, time: ArrayLike, score: ArrayLike, until: float) -> float:
        """The chance that one asset, with these scores, is at its failure level by `until` if nothing is done."""
        when = finite("time", time)
        read = finite("score", score)
        order = np.argsort(when)
        belief = self.beliefs(np.zeros(len(when), int), when[order], read[order]).beliefs[-1]
        by_then = belief @ _transitions(self.wear, max(until - when.max(), 0))
        return float(by_then[self.sound :].sum())


def _steps(gaps: Floats, step: float) -> Ints:
    return np.round(gaps / step).clip(0, _LONGEST).astype(int)


def _carried(beliefs: Floats, moves: Floats, steps: Ints) -> Floats:
    found = np.empty_like(beliefs)
    for count in np.unique(steps).tolist():
        found[steps == count] = beliefs[steps == count] @ np.linalg.matrix_power(moves, count)
    return found


def _transitions(rates: Floats, time: float) -> Floats:
    return linalg.expm((rates - np.diag(rates.sum(axis=1))) * time).clip(0)


@dataclass(frozen=True)
class _Visits:
    """`rounds` are the rows that can be filtered together, with the steps since the row before; -1 for a first."""

    band: Ints
    rounds: list[tuple[int, Ints]]

    @classmethod
    def of(cls, unit: Ints, time: Floats, band: Ints, step: float) -> "_Visits":
        opens = np.diff(unit, prepend=unit[:1] - 1) != 0
        turn = np.arange(len(unit)) - openers(opens)
        gap = np.where(opens, -1, _steps(np.diff(time, prepend=0), step))
        order = np.lexsort((gap, turn))
        changes = np.diff(turn[order]) | np.diff(gap[order])
        groups = np.split(order, np.flatnonzero(changes) + 1)
        return cls(band, [(int(gap[rows[0]]), rows) for rows in groups if len(rows)])


def fit_grades(unit: ArrayLike, time: ArrayLike, score: ArrayLike, failure_level: float) -> GradeChain:
    """Fit a continuous-time hidden Markov model to condition scores, by penalised likelihood.

    The true band falls one step at a time, at a rate that depends on the band. Now and then it drops several, or is
    repaired with no record. With Q the generator, the forward recursion over a unit's inspections is

        alpha[k] = (alpha[k - 1] @ expm(Q * gap[k])) * P(score[k] | band)

    It needs 20 repeat inspections. No score need have reached the failure level.

    Parameters
    ----------
    unit : (inspections,), labels
        The asset that was inspected.
    time : (inspections,), in any one unit of time
        When it was inspected.
    score : (inspections,), on any scale
        The score given. Scores may fall or rise towards failure.
    failure_level : float, in the unit of `score`
        The score at which an asset counts as failed.

    Returns
    -------
    GradeChain
        Whose `risk` gives an asset's probability of failure from its own scores.

    References
    ----------
    Jackson, C. H. (2011). Multi-state models for panel data: the msm package for R. Journal of Statistical Software 38.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_grades
    >>> rng = np.random.default_rng(0)
    >>> score = 9 - np.cumsum(rng.poisson(0.6, (30, 3)), axis=1)
    >>> chain = fit_grades(np.repeat(np.arange(30), 3), np.tile([0, 2, 4], 30), score.ravel(), failure_level=5)
    >>> round(chain.risk(time=[0, 2], score=[8, 7], until=6), 1)
    0.4
    """
    number = codes(unit)
    when = finite("time", time)
    read = finite("score", score)
    same_length(unit=number, time=when, score=read)
    require(np.isfinite(failure_level), "failure_level must be a number.")
    order = np.lexsort((read, when, number))
    number, when, read = number[order], when[order], read[order]
    follows = (np.diff(number) == 0) & (np.diff(when) > 0)
    if follows.sum() < FEWEST_CHANGES or not np.diff(read)[follows].any():
        raise NotIdentifiable(f"it needs {FEWEST_CHANGES} repeated scores, of which some differ. Supply more.")

    gap = float(np.median(np.diff(when)[follows]))
    blank = _blank_chain(read, failure_level, gap)
    band = blank.band(read)
    is_first = np.append(True, np.diff(number) != 0)
    first_counts = np.bincount(band[is_first], minlength=len(blank.centres)) + 0.5
    blank = replace(blank, first=first_counts / first_counts.sum())
    sampled = number % (number[-1] // _MOST_UNITS + 1) == 0
    visits = _Visits.of(number[sampled], when[sampled], band[sampled], blank.step)

    slip_rate = max(float(np.diff(band)[follows].clip(-2, 4).mean()), 0.05)
    others = _Disturbances(drop_size=len(blank.centres) / 4, scatter=0.4 if blank.sound < 10 else 0.7)
    start = np.log([*[slip_rate] * _KNOTS, *others])

    def loss(point: Floats) -> float:
        """Vague priors hold what the scores cannot show, and keep the degradation rate smooth."""
        distance = np.sum((point - start) ** 2) / 2.0**2
        roughness = np.sum(np.diff(point[:_KNOTS]) ** 2) / 1.5**2
        log_likelihood = np.log(_chain(blank, np.exp(point), gap)._filter(visits).likelihood).sum()
        return -float(log_likelihood - (distance + roughness) / 2)

    bounds = optimize.Bounds(start - 6, start + 6)
    options = {"ftol": 1e-6, "eps": 1e-6, "maxcor": 20}
    found = optimize.minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options)
    chain = _chain(blank, np.exp(found.x), gap)
    return replace(chain, log_likelihood=float(np.log(chain.beliefs(number, when, read).likelihood).sum()))


def _blank_chain(score: Floats, level: float, gap: float) -> GradeChain:
    """A chain with its bands, and no rates yet.

    A few whole grades are each a band. Otherwise the failure level is the edge between two.
    """
    towards_failure = np.sign(level - np.median(score)) or np.sign(level - np.mean(score))
    best = towards_failure * np.quantile(towards_failure * score, 0.002, method="nearest")
    room = towards_failure * (level - best)
    if not room > 0:
        raise NotIdentifiable("no score is short of the failure level. Check the level.")
    if np.all(score % 1 == 0) and room <= _BANDS:
        sound, width = int(np.ceil(room)), 1.0
    else:
        sound, width = _BANDS, room / (_BANDS - 0.5)
    furthest_past = np.max(towards_failure * (score - level))
    beyond = int(np.clip(np.ceil(furthest_past / width), 1, _BANDS_BEYOND))
    centres = best + towards_failure * width * np.arange(sound + beyond)

    one_band = abs(centres[1] - centres[0])
    return GradeChain(
        centres=centres,
        sound=sound,
        wear=np.zeros(0),
        repairs=np.zeros(0),
        scatter=one_band,
        strays=0.0,
        stray_scatter=one_band,
        first=np.zeros(0),
        step=gap / _STEPS_IN_A_GAP,
    )


class _Disturbances(NamedTuple):
    """The parameters beside the degradation rates, with first guesses. Rates are per usual gap, and sizes in bands."""

    drop_rate_when_best: float = 0.01
    drop_rate_when_worst: float = 0.01
    drop_size: float = 1.0
    repair_rate: float = 0.005
    extra_repair_rate_when_failed: float = 0.03
    scatter: float = 1.0
    outlier_odds: float = 0.05
    outlier_width: float = 4.0  # beyond three times the scatter
    full_repair_odds: float = 1.0  # of landing in the best band rather than at the failure level


def _chain(blank: GradeChain, parameters: Floats, gap: float) -> GradeChain:
    """The parameters are the degradation rate at each knot, and then the `_Disturbances`."""
    other = _Disturbances(*parameters[_KNOTS:])
    bands = np.arange(len(blank.centres))
    sound = blank.sound
    down = bands - bands[:, None]  # [from, to]

    def by_band(*at_knots: float) -> Floats:
        knots = np.linspace(0, sound, len(at_knots))
        return np.exp(np.interp(bands, knots, np.log(at_knots)))[:, None]

    # The size of a drop is geometric, and the worst band takes all that would pass it.
    goes_on = other.drop_size / (1 + other.drop_size)
    drop_lands = (down > 1) * goes_on ** np.maximum(down - 2, 0) * np.where(bands < bands[-1], 1 - goes_on, 1)
    slips = by_band(*parameters[:_KNOTS]) * (down == 1)
    drops = by_band(other.drop_rate_when_best, other.drop_rate_when_worst) * drop_lands

    repair_lands = (down < -min(2, sound // 6)) * np.exp(-np.log(other.full_repair_odds) * bands / sound)
    repair_lands /= np.maximum(repair_lands.sum(axis=1, keepdims=True), 1e-300)
    near_failure = special.expit((bands - sound) * 10 / sound + 1)
    repair_rate = other.repair_rate + other.extra_repair_rate_when_failed * near_failure
    return replace(
        blank,
        wear=(slips + drops) / gap,
        repairs=repair_rate[:, None] * repair_lands / gap,
        scatter=other.scatter * blank.scatter,
        strays=other.outlier_odds / (1 + 2 * other.outlier_odds),
        stray_scatter=(3 + other.outlier_width) * other.scatter * blank.scatter,
    )
