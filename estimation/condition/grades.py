"""Scores that inspectors give: a hidden chain on bands of the score, with their scatter and unrecorded repairs.

An asset slips one band at a time, at a pace that depends on the band. Now and then it drops several, or is repaired.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from estimation.arrays import Floats, Ints, NotIdentifiable, codes, finite, require, same_length
from estimation.grouping import openers

_BANDS, _BANDS_BEYOND = 24, 6  # short of the failure level, and past it
_KNOTS = 5
_STEPS_IN_A_GAP, _LONGEST = 4, 200  # gaps are counted in steps
_MOST_UNITS = 2500  # to fit on
FEWEST_CHANGES = 20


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
        return (
            np.round((score - self.centres[0]) / (self.centres[1] - self.centres[0]))
            .clip(0, len(self.centres) - 1)
            .astype(int)
        )

    @cached_property
    def readings(self) -> Floats:
        """[true band, band read]."""
        edges = np.r_[-np.inf, np.arange(len(self.centres) - 1) + 0.5, np.inf] - np.arange(len(self.centres))[:, None]
        edges = edges * abs(self.centres[1] - self.centres[0])
        near, far = special.ndtr(edges / self.scatter), special.expit(edges / self.stray_scatter * np.pi / np.sqrt(3))
        return np.diff((1 - self.strays) * near + self.strays * far) + 1e-9

    @cached_property
    def unrepaired(self) -> Floats:
        """The moves over one step, if nothing is done."""
        return _moves(self.wear, self.step)

    def beliefs(self, unit: Ints, time: Floats, score: Floats) -> tuple[Floats, Floats]:
        """After each of these readings, which are in order: the chances of each band, and the reading's likelihood."""
        return self._filter(_Visits.of(unit, time, self.band(score), self.step))

    def _filter(self, visits: "_Visits") -> tuple[Floats, Floats]:
        one, found = _moves(self.wear + self.repairs, self.step), np.empty((len(visits.band), len(self.centres)))
        powers = {gap: np.linalg.matrix_power(one, gap) for gap in {gap for gap, _ in visits.rounds if gap >= 0}}
        chance, seen = np.empty(len(found)), np.ascontiguousarray(self.readings.T)
        for gap, rows in visits.rounds:
            joint = seen[visits.band[rows]] * (self.first if gap < 0 else found[rows - 1] @ powers[gap])
            chance[rows] = joint.sum(axis=1)
            found[rows] = joint / chance[rows, None]
        return found, chance

    def next_readings(self, beliefs: Floats, gaps: Floats) -> Floats:
        """The chance of each band being read after those gaps, with repairs going on as they have."""
        return _carried(beliefs, _moves(self.wear + self.repairs, self.step), _steps(gaps, self.step)) @ self.readings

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
        when, read = finite("time", time), finite("score", score)
        order = np.argsort(when)
        belief = self.beliefs(np.zeros(len(when), int), when[order], read[order])[0][-1]
        return float((belief @ _moves(self.wear, max(until - when.max(), 0)))[self.sound :].sum())


def _steps(gaps: Floats, step: float) -> Ints:
    return np.round(gaps / step).clip(0, _LONGEST).astype(int)


def _carried(beliefs: Floats, moves: Floats, steps: Ints) -> Floats:
    found = np.empty_like(beliefs)
    for count in np.unique(steps).tolist():
        found[steps == count] = beliefs[steps == count] @ np.linalg.matrix_power(moves, count)
    return found


def _moves(rates: Floats, time: float) -> Floats:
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
        groups = np.split(order, np.flatnonzero(np.diff(turn[order]) | np.diff(gap[order])) + 1)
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
    number, when, read = codes(unit), finite("time", time), finite("score", score)
    same_length(unit=number, time=when, score=read)
    require(np.isfinite(failure_level), "failure_level must be a number.")
    order = np.lexsort((read, when, number))
    number, when, read = number[order], when[order], read[order]
    follows = (np.diff(number) == 0) & (np.diff(when) > 0)
    if follows.sum() < FEWEST_CHANGES or not np.diff(read)[follows].any():
        raise NotIdentifiable(f"it needs {FEWEST_CHANGES} repeated scores, of which some differ. Supply more.")
    centres, sound = _bands(read, failure_level)
    gap, width = float(np.median(np.diff(when)[follows])), abs(centres[1] - centres[0])
    blank = GradeChain(centres, sound, np.zeros(0), np.zeros(0), width, 0.0, width, np.zeros(0), gap / _STEPS_IN_A_GAP)
    band, some = blank.band(read), number % (number[-1] // _MOST_UNITS + 1) == 0
    first = np.bincount(band[np.append(True, np.diff(number) != 0)], minlength=len(centres)) + 0.5
    blank, visits = (
        replace(blank, first=first / first.sum()),
        _Visits.of(number[some], when[some], band[some], blank.step),
    )
    pace = max(float(np.diff(band)[follows].clip(-2, 4).mean()), 0.05)
    start = np.log(
        [*[pace] * _KNOTS, 0.01, 0.01, len(centres) / 4, 0.005, 0.03, 0.4 if sound < 10 else 0.7, 0.05, 4, 1]
    )

    def value(point: Floats) -> float:
        """Vague priors hold what the scores cannot show, and keep the pace smooth."""
        prior = np.sum((point - start) ** 2) / 2.0**2 + np.sum(np.diff(point[:_KNOTS]) ** 2) / 1.5**2
        return float(np.log(_chain(blank, np.exp(point), gap)._filter(visits)[1]).sum() - prior / 2)

    bounds, options = optimize.Bounds(start - 6, start + 6), {"ftol": 1e-6, "eps": 1e-6, "maxcor": 20}
    found = optimize.minimize(lambda point: -value(point), start, method="L-BFGS-B", bounds=bounds, options=options)
    chain = _chain(blank, np.exp(found.x), gap)
    return replace(chain, log_likelihood=float(np.log(chain.beliefs(number, when, read)[1]).sum()))


def _bands(score: Floats, level: float) -> tuple[Floats, int]:
    """A few whole grades are each a band. Otherwise the level is the edge between two."""
    sign = np.sign(level - np.median(score)) or np.sign(level - np.mean(score))
    best = sign * np.quantile(sign * score, 0.002, method="nearest")
    if not (room := sign * (level - best)) > 0:
        raise NotIdentifiable("no score is short of the failure level. Check the level.")
    if np.all(score % 1 == 0) and room <= _BANDS:
        sound, width = int(np.ceil(room)), 1.0
    else:
        sound, width = _BANDS, room / (_BANDS - 0.5)
    beyond = int(np.clip(np.ceil(np.max(sign * (score - level)) / width), 1, _BANDS_BEYOND))
    return best + sign * width * np.arange(sound + beyond), sound


def _chain(blank: GradeChain, parameters: Floats, gap: float) -> GradeChain:
    """Rates are per usual gap, and sizes are in bands."""
    drop_best, drop_worst, drop_size, repair_sound, repair_failed, scatter, strays, wider, reach = parameters[_KNOTS:]
    bands, sound = np.arange(len(blank.centres)), blank.sound

    def along(*values: float) -> Floats:
        return np.exp(np.interp(bands, np.linspace(0, sound, len(values)), np.log(values)))

    down = bands - bands[:, None]
    goes_on = drop_size / (1 + drop_size)
    drops = (down > 1) * goes_on ** np.maximum(down - 2, 0) * np.where(bands < bands[-1], 1 - goes_on, 1)
    wear = along(*parameters[:_KNOTS])[:, None] * (down == 1) + along(drop_best, drop_worst)[:, None] * drops
    lands = (down < -min(2, sound // 6)) * np.exp(-np.log(reach) * bands / sound)
    lands /= np.maximum(lands.sum(axis=1, keepdims=True), 1e-300)
    repairs = (repair_sound + repair_failed * special.expit((bands - sound) * 10 / sound + 1))[:, None] * lands
    return replace(
        blank,
        wear=wear / gap,
        repairs=repairs / gap,
        scatter=scatter * blank.scatter,
        strays=strays / (1 + 2 * strays),
        stray_scatter=(3 + wider) * scatter * blank.scatter,
    )
