"""What an asset's page draws of one position: its readings by day, its limits, and where they are heading."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.condition.forecasts import ranges_of

from ...audit.cohort import Cohort, Readings
from ...fitting.condition.matching import HealthIndexFit, Matching
from ...fitting.fits import Fit
from ...fitting.grades.model import GradeFit, Scored
from ...fitting.wear.model import GammaProcessFit, Wear
from ...policies.rows import AdviceRows
from .pictures import numbers

Chart = dict[str, Any]
_MOST_READINGS, _MOST_POINTS, _MOST_CHARTS = 90, 6, 3
_AHEAD = np.linspace(0, 1, 13)
_GAPS_AHEAD = 5  # of scores


def trends(cohort: Cohort, fit: Fit, advice: AdviceRows, rows: Ints) -> list[list[Chart]]:
    """For each of those positions, a chart for each measure that matters. Days count from today."""
    found = list[list[Chart]]([] for _ in rows)
    if not len(cohort.readings):
        return found
    cohort = cohort if fit.readings is None else replace(cohort, readings=fit.readings)
    charts_of = dict(zip(rows.tolist(), found, strict=True))
    for row, chart in _charts(cohort, fit, advice, rows):
        if chart["series"] and len(charts_of[row]) < _MOST_CHARTS:
            limit = advice.control_limit[row] if advice.control_limit_on[row] == chart["on"] else np.nan
            charts_of[row].append(chart | {"limit": numbers(limit, 6)})
    return found


def _charts(cohort: Cohort, fit: Fit, advice: AdviceRows, rows: Ints) -> Iterator[tuple[int, Chart]]:
    """Each with its position's row. Those that matter most to a position come first."""
    if isinstance(fit, HealthIndexFit):
        yield from zip(rows, _index(cohort, fit.matching, rows), strict=True)
    elif isinstance(fit, GammaProcessFit):
        for wear in (fit.wear, *fit.wear.others):
            own = np.flatnonzero(np.isin(wear.rows, rows))
            if len(own):
                yield from zip(wear.rows[own], _wear(cohort, wear, own), strict=True)
    elif isinstance(fit, GradeFit):
        for scored in fit.measures[:_MOST_CHARTS]:
            yield from zip(rows, _scores(cohort, scored, rows), strict=True)
    else:
        limited = set(advice.control_limit_on.tolist())
        for row in rows:
            measures = np.unique(_readings_of(cohort, row).measure).tolist()
            measures.sort(key=lambda measure: cohort.measures[measure] not in limited)
            yield from ((row, _as_read(cohort, measure, row)) for measure in measures[:_MOST_CHARTS])


def _readings_of(cohort: Cohort, row: int) -> Readings:
    position_id = cohort.readings.position_id
    wanted = position_id.dtype.type(cohort.positions.position_id[row])  # with another type, the whole array is copied
    return cohort.readings[np.searchsorted(position_id, wanted) : np.searchsorted(position_id, wanted, "right")]


def _series(cohort: Cohort, name: str, day: Floats, value: Floats) -> dict[str, Any]:
    """Of a long one, the latest readings and a thinning of the rest."""
    keep = np.unique(np.round((len(day) - 1) * (1 - np.linspace(0, 1, _MOST_READINGS) ** 1.5)).astype(int))
    keep = keep if len(day) > _MOST_READINGS else np.arange(len(day))
    return {"name": name, "x": (day[keep] - cohort.today).astype(int).tolist(), "y": numbers(value[keep], 6)}


def _as_read(cohort: Cohort, measure: int, row: int, level: float = np.nan) -> Chart:
    """Of many points, and of several readings on a day, those nearest the failure level."""
    read = _readings_of(cohort, row)
    read = read[read.measure == measure]
    read = read[np.argsort(read.day, kind="stable")]
    sign = np.sign(np.nan_to_num(level - np.median(read.value))) if len(read) else 0
    value = read.value + (sign > 0) * read.above - (sign < 0) * read.below
    points = sorted(np.unique(read.point), key=lambda point: -sign * value[read.point == point][-1])[:_MOST_POINTS]
    series = [
        _series(cohort, cohort.points[each], read.day[read.point == each], value[read.point == each]) for each in points
    ]
    return {"on": cohort.measures[measure], "series": series, "level": numbers(level, 6)}


def _band(days: Floats, ranges: Floats) -> Chart:
    if not np.isfinite(days).all():
        return {}
    low, high = np.sort(ranges[::2], axis=0)
    return {
        "band": {"x": numbers(days, 4), "low": numbers(low, 5), "y": numbers(ranges[1], 5), "high": numbers(high, 5)}
    }


def _days(cohort: Cohort, rows: Ints, ahead: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return ahead / cohort.positions.daily_use[rows, None]


def _index(cohort: Cohort, matching: Matching, rows: Ints) -> Iterator[Chart]:
    visits, age = matching.visits, matching.age[rows]
    ahead = ranges_of(matching.forecast)[2, rows, None] * _AHEAD
    bands = matching.shown(matching.paths.ahead(matching.sums(rows), age, age[:, None] + ahead))
    position, level = matching.position_id, numbers(matching.shown(np.ones(1))[0], 5)
    for row, days, band in zip(rows, _days(cohort, rows, ahead), bands.swapaxes(0, 1), strict=True):
        own = slice(*np.searchsorted(position, cohort.positions.position_id[row] + np.arange(2)))
        values = matching.shown(visits.values[own, 0]).round(6 if len(matching.names) == 1 else 3)
        series = [_series(cohort, "", visits.day[own], values)] if len(values) else []
        yield {"on": matching.on, "series": series, "level": level, "usual": True} | _band(days, band)


def _wear(cohort: Cohort, wear: Wear, rows: Ints) -> Iterator[Chart]:
    """The band is of the point that governs, and is as wide as the range of its remaining life.

    `rows` are among the positions that `wear` covers.
    """
    measure = cohort.measures.index(wear.measure)
    level, states, spot = float(wear.gauge.reading(wear.level)), wear.states, wear.lead[rows]
    process, room = wear.fit.process, states.distance[spot] * wear.cycles.relative_rate[wear.present[rows]]
    since, ends = states.age[spot, None], (wear.age + wear.ranges)[:, rows, None]
    ages = since + (ends[2] - since) * _AHEAD
    with np.errstate(divide="ignore", invalid="ignore"):
        gone = (process.shape(ages) - process.shape(since)) / (process.shape(ends) - process.shape(since))
        bands = wear.gauge.reading(wear.level - wear.sign * room[:, None] * (1 - np.minimum(gone, 1)))
    days = _days(cohort, wear.rows[rows], ages - wear.age[rows, None])
    for i, row in enumerate(rows):
        going = wear.ranges[1, row] > 0
        yield _as_read(cohort, measure, wear.rows[row], level) | (_band(days[i], bands[:, i]) if going else {})


def _scores(cohort: Cohort, scored: Scored, rows: Ints) -> Iterator[Chart]:
    measure = cohort.measures.index(scored.measure)
    steps = round(_GAPS_AHEAD * scored.gap / scored.chain.step)
    days = _days(cohort, rows, scored.chain.step * np.arange(steps + 1) - scored.since[rows, None])
    for row, each, band in zip(rows, days, scored.ahead(rows, steps).swapaxes(0, 1), strict=True):
        yield _as_read(cohort, measure, row, scored.level) | ({} if scored.failed[row] else _band(each, band))
