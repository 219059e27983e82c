"""A health index whose whole path is matched against the finished ones, tried on lives that it was not taught."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.calibration import Calibration
from estimation.condition.forecasts import SCORES, chance_within, ranges_of
from estimation.condition.health import Tracks
from estimation.condition.paths import HealthPaths, Sums, fit_tracks, rows_of, without_slips
from estimation.condition.unknown_ages import age_before_records
from estimation.life.tabulated import Tabulated

from ...audit.cohort import Cohort
from ...facts import Note
from .. import remarks
from ..estimates import Estimate
from ..fits import AgeFit, ConditionFit, Deadline, Outlook
from ..ranges import range_check, range_estimates
from .cuts import Cuts
from .visits import Visits, WholeLives

MODEL = "health-paths"
INDEX = "health index"
_FOLDS = 5
_MOST_LIVES = 400  # finished ones to learn from; more would only take longer
_MOST_IN_FOLDS = 120
_HOPELESS = -0.5  # standard errors behind the baseline, at which the remaining folds are not tried
_ENOUGH_FOR_STRONG = 30  # finished lives


@dataclass(frozen=True, kw_only=True)
class Matching:
    """`visits` has the index as its one column. The arrays from `first` on are by position in service."""

    paths: HealthPaths
    names: tuple[str, ...]  # of the index's measures
    visits: Visits
    position_id: Ints  # of each visit
    first: Ints  # the visits of its present life; none if `last` is the less
    last: Ints
    unseen: Floats  # the age that it is taken to have had when watching began, where that is not on record
    age: Floats  # including that
    spacing: float  # between readings today
    forecast: Floats

    @property
    def read(self) -> np.ndarray:
        return self.last >= self.first

    @property
    def on(self) -> str:
        """An index of one measure is shown as that measure."""
        return self.names[0] if len(self.names) == 1 else INDEX

    def shown(self, index: Floats) -> Floats:
        return self.paths.index.new[0] + index / self.paths.index.weights[0] if len(self.names) == 1 else index

    def sums(self, rows: Ints | slice = slice(None)) -> Sums:
        return self.paths.sums(self.visits.age, self.visits.values[:, 0], self.first[rows], self.last[rows])


@dataclass(frozen=True, kw_only=True)
class HealthIndexFit(ConditionFit):
    matching: Matching

    def risk_within(self, horizon: Floats) -> Floats:
        return chance_within(self.matching.forecast, horizon)


def held_out(lives: WholeLives, visits: Visits, cuts: Cuts, baseline: Floats) -> Floats | None:
    """The forecast at each cut, from the other folds' lives. None once it is clearly behind the `baseline` scores."""
    tracks = _tracks(lives, visits, _MOST_IN_FOLDS)
    fold = np.zeros(len(lives), int)
    fold[np.argsort(tracks.finished, kind="stable")] = np.arange(len(lives)) % _FOLDS
    forecast = np.zeros((len(SCORES), len(cuts)))
    for number in range(_FOLDS):
        paths = fit_tracks(tracks.of(fold != number), rough=True)
        in_fold = fold[cuts.life] == number
        own = cuts[in_fold]
        health = without_slips(visits.life, paths.index.of(visits.values))
        first_visit, _ = rows_of(visits.life, own.life)
        forecast[:, in_fold] = paths.forecast(paths.sums(visits.age, health, first_visit, own.visit), own.age)

        done = fold[cuts.life] <= number
        scores = cuts[done].score(forecast[:, done])
        if cuts[done].lead(scores, baseline[done]) < _HOPELESS:
            return None
    return forecast


def _tracks(lives: WholeLives, visits: Visits, most: int) -> Tracks:
    read = lives.known & (np.bincount(visits.life, minlength=len(lives)) > 0)
    if not np.any(read & lives.failed):
        raise NotIdentifiable("no life of known age was read on its way to failure. Supply more.")
    some = read & (np.cumsum(read) % (np.sum(read & lives.failed) // most + 1) == 0)
    return Tracks(visits.life, visits.age, visits.values, lives.stop, lives.failed).of(some)


def matched(
    cohort: Cohort, plain: AgeFit, lives: WholeLives, visits: Visits, measures: list[int], calibration: Calibration
) -> HealthIndexFit:
    paths = fit_tracks(_tracks(lives, visits, _MOST_LIVES))
    names = tuple(cohort.measures[measures[column]] for column in paths.index.columns)
    life = cohort.at_positions(lives.position_id, np.arange(len(lives)), -1)
    health = without_slips(visits.life, paths.index.of(visits.values))
    first, last = rows_of(visits.life, life)
    age = np.nan_to_num(plain.history.age)
    unseen = np.zeros(len(lives) + 1)  # by life; the extra entry is for positions that have none
    undated = np.flatnonzero(~plain.history.age_known & (life >= 0))
    if len(undated):
        unseen[life[undated]] = age_before_records(
            paths, age=visits.age, health=health, first=first[undated], last=last[undated], now=age[undated]
        )
    indexed = Visits(life=visits.life, age=visits.age + unseen[visits.life], day=visits.day, values=health[:, None])
    age = age + unseen[life]
    forecast = paths.forecast(paths.sums(indexed.age, health, first, last), age)
    forecast = calibration.corrected(age, ranges_of(forecast), forecast)
    matching = Matching(
        paths=paths,
        names=names,
        visits=indexed,
        position_id=lives.position_id[visits.life],
        first=first,
        last=last,
        unseen=unseen[life],
        age=age,
        spacing=visits.usual_gap(),
        forecast=forecast,
    )
    ranges = np.where(np.isnan(plain.history.age), np.nan, ranges_of(forecast))
    lasts = 1 - np.cumsum(paths.weight) + paths.weight / 2
    unused = [cohort.measures[measure] for measure in measures if cohort.measures[measure] not in names]
    life_of_all = Tabulated.of(paths.length[5::20], -np.log(lasts[5::20]))
    lifetime = plain.implied(MODEL, life_of_all, paths.lives, paths.lives >= _ENOUGH_FOR_STRONG)
    deadline = Deadline(
        likely=np.where(matching.read, np.maximum(ranges[1], 1e-9), np.inf),
        safe=ranges[0],
        decided_by=remarks.AllReadings(),
    )
    return HealthIndexFit(
        **plain.inherited(lifetime),
        matching=matching,
        inspection_rate=visits.rate(lives),
        estimates=(*_estimates(matching), *range_estimates(MODEL, calibration)),
        notes=(Note(remarks.MeasuresLeftOut(tuple(unused), others_predict=True), bool(unused)),),
        caveats=plain.caveats,
        checks=(range_check(calibration),),
        outlook=Outlook(remaining_life=ranges, deadline=deadline),
    )


def _estimates(matching: Matching) -> Iterator[Estimate]:
    paths = matching.paths
    yield Estimate(MODEL, "finished_lives", paths.lives)
    yield Estimate(MODEL, "noise", paths.noise)
    for name, weight, new in zip(matching.names, paths.index.weights, paths.index.new, strict=True):
        yield Estimate(MODEL, f"weight:{name}", weight)
        yield Estimate(MODEL, f"new:{name}", new)
