"""What an asset's page draws of one position: its readings by day, its limits, and where they are heading."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.condition.forecasts import ranges_of

from ...audit.cohort import Cohort, Readings
from ...fitting.condition.matching import HealthIndexFit, Matching
from ...fitting.fits import Fit
from ...fitting.grades.model import GradeFit, Scored
from ...fitting.wear.model import GammaProcessFit, Wear
from ...policies.rows import AdviceRows
from .plain import Json, number, numbers

Chart = Json
_MOST_READINGS = 90
_MOST_POINTS = 6  # at which one measure is read
_MOST_CHARTS = 3
_AHEAD = np.linspace(0, 1, 13)
_GAPS_AHEAD = 5  # of scores


def trends(cohort: Cohort, fit: Fit, advice: AdviceRows, rows: Ints) -> list[list[Chart]]:
    """For each of those positions, a chart for each measure that matters. Days count from today."""
    charts_of: dict[int, list[Chart]] = {row: [] for row in rows.tolist()}
    if not len(cohort.readings):
        return list(charts_of.values())
    if fit.readings is not None:
        cohort = replace(cohort, readings=fit.readings)
    for row, chart in _charts(cohort, fit, advice, rows):
        if chart["series"] and len(charts_of[row]) < _MOST_CHARTS:
            limit = advice.control_limit[row] if advice.control_limit_on[row] == chart["on"] else np.nan
            charts_of[row].append(chart | {"limit": number(limit, 6)})
    return list(charts_of.values())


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
            for measure in measures[:_MOST_CHARTS]:
                yield row, _as_read(cohort, measure, row)


def _readings_of(cohort: Cohort, row: int) -> Readings:
    position_id = cohort.readings.position_id
    wanted = position_id.dtype.type(cohort.positions.position_id[row])  # with another type, the whole array is copied
    start = np.searchsorted(position_id, wanted)
    stop = np.searchsorted(position_id, wanted, "right")
    return cohort.readings[start:stop]


def _series(cohort: Cohort, name: str, day: Floats, value: Floats) -> Json:
    """Of a long one, the latest readings and a thinning of the rest."""
    shown = np.arange(len(day))
    if len(day) > _MOST_READINGS:
        denser_late = 1 - np.linspace(0, 1, _MOST_READINGS) ** 1.5
        shown = np.unique(np.round((len(day) - 1) * denser_late).astype(int))
    return {"name": name, "x": (day[shown] - cohort.today).astype(int).tolist(), "y": numbers(value[shown], 6)}


def _as_read(cohort: Cohort, measure: int, row: int, level: float = np.nan) -> Chart:
    """Of many points, and of several readings on a day, those nearest the failure level."""
    readings = _readings_of(cohort, row)
    readings = readings[readings.measure == measure]
    readings = readings[np.argsort(readings.day, kind="stable")]
    towards_level = np.sign(np.nan_to_num(level - np.median(readings.value))) if len(readings) else 0
    worst = readings.value + (towards_level > 0) * readings.above - (towards_level < 0) * readings.below

    def distance_from_level(point: int) -> float:
        latest = worst[readings.point == point][-1]
        return -towards_level * latest

    series = []
    for point in sorted(np.unique(readings.point), key=distance_from_level)[:_MOST_POINTS]:
        own = readings.point == point
        series.append(_series(cohort, cohort.points[point], readings.day[own], worst[own]))
    return {"on": cohort.measures[measure], "series": series, "level": number(level, 6)}


def _with_band(chart: Chart, days: Floats, quantiles: Floats) -> Chart:
    """`quantiles` is (3, days), with the median in the middle. A position that is not in use gets no band."""
    if not np.isfinite(days).all():
        return chart
    one_side, median, other_side = quantiles
    low, high = np.sort([one_side, other_side], axis=0)
    band = {"x": numbers(days, 4), "low": numbers(low, 5), "y": numbers(median, 5), "high": numbers(high, 5)}
    return chart | {"band": band}


def _days(cohort: Cohort, rows: Ints, use: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return use / cohort.positions.daily_use[rows, None]


def _index(cohort: Cohort, matching: Matching, rows: Ints) -> Iterator[Chart]:
    """The health index, with a band as far as the longest likely remaining life."""
    visits = matching.visits
    age = matching.age[rows]
    longest_life = ranges_of(matching.forecast)[2]
    use_ahead = longest_life[rows, None] * _AHEAD
    bands = matching.shown(matching.paths.ahead(matching.sums(rows), age, age[:, None] + use_ahead))
    days = _days(cohort, rows, use_ahead)
    level = number(matching.shown(np.ones(1))[0], 5)
    decimals = 6 if len(matching.names) == 1 else 3
    for place, row in enumerate(rows):
        position_id = cohort.positions.position_id[row]
        start, stop = np.searchsorted(matching.position_id, position_id + np.arange(2))
        values = matching.shown(visits.values[start:stop, 0]).round(decimals)
        series = [_series(cohort, "", visits.day[start:stop], values)] if len(values) else []
        chart = {"on": matching.on, "series": series, "level": level, "usual": True}
        yield _with_band(chart, days[place], bands[:, place])


def _wear(cohort: Cohort, wear: Wear, rows: Ints) -> Iterator[Chart]:
    """The band is of the point that governs, and is as wide as the range of its remaining life.

    `rows` are among the positions that `wear` covers.
    """
    measure = cohort.measures.index(wear.measure)
    level = float(wear.gauge.reading(wear.level))
    process = wear.fit.process
    governing = wear.lead[rows]
    wear_left = wear.states.distance[governing] * wear.cycles.relative_rate[wear.present[rows]]
    age_when_read = wear.states.age[governing, None]
    failure_ages = (wear.age + wear.ranges)[:, rows, None]  # the low, the median and the high
    ages = age_when_read + (failure_ages[2] - age_when_read) * _AHEAD
    with np.errstate(divide="ignore", invalid="ignore"):
        shape_when_read = process.shape(age_when_read)
        share_gone = (process.shape(ages) - shape_when_read) / (process.shape(failure_ages) - shape_when_read)
        share_left = 1 - np.minimum(share_gone, 1)
        bands = wear.gauge.reading(wear.level - wear.sign * wear_left[:, None] * share_left)
    days = _days(cohort, wear.rows[rows], ages - wear.age[rows, None])
    for place, row in enumerate(rows):
        chart = _as_read(cohort, measure, wear.rows[row], level)
        has_life_left = wear.ranges[1, row] > 0
        yield _with_band(chart, days[place], bands[:, place]) if has_life_left else chart


def _scores(cohort: Cohort, scored: Scored, rows: Ints) -> Iterator[Chart]:
    measure = cohort.measures.index(scored.measure)
    steps = round(_GAPS_AHEAD * scored.gap / scored.chain.step)
    days = _days(cohort, rows, scored.chain.step * np.arange(steps + 1) - scored.since[rows, None])
    bands = scored.ahead(rows, steps)
    for place, row in enumerate(rows):
        chart = _as_read(cohort, measure, row, scored.level)
        yield chart if scored.failed[row] else _with_band(chart, days[place], bands[:, place])
