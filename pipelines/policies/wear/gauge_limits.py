"""A limit on wear as the gauge reads it, and which of a position's points and measures governs."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Texts, Values
from estimation.grouping import firsts

from ...audit.columns import Columns
from ...facts import Facts
from ...fitting.wear.model import Wear
from ...rounding import rounded


def limit_as_read(wear: Wear, share: Values) -> Floats:
    """Rounded to about a hundredth of the way to failure."""
    new, failed = wear.gauge.reading(np.array([wear.new_level, wear.level]))
    limit = wear.gauge.reading(wear.new_level + wear.sign * wear.distance * np.asarray(share))
    return np.round(limit, 2 - int(np.floor(np.log10(abs(failed - new)))))


@dataclass(frozen=True)
class Governing(Columns):
    """For each position, the spot that is at its limit or will be first."""

    measure: Texts
    spot: Facts
    reading: Floats
    limit: Floats
    level: Floats
    at_limit: Bools
    urgency: Floats  # the least governs


def governing(lead: Wear, share: Floats) -> Governing:
    """Every measure is held to the same share of the way to its own failure level."""
    measures = (lead, *lead.others)
    candidates = Governing.joined([_of_measure(wear, share) for wear in measures])
    position = np.concatenate([wear.rows for wear in measures])
    order = np.lexsort((np.nan_to_num(candidates.urgency, nan=-np.inf, posinf=np.inf), position))
    return candidates[order[firsts(position[order])]]


def _of_measure(wear: Wear, share: Floats) -> Governing:
    spots = wear.spots
    reading = rounded(wear.gauge.reading(spots.reading), 10)
    limit = limit_as_read(wear, share[wear.rows[spots.owner]])
    at_limit = wear.sign * (reading - limit) >= 0
    age_at_failure = np.where(np.isnan(reading), np.inf, wear.reaches(1.0))
    urgency = np.where(at_limit, -wear.share(spots.reading), age_at_failure)

    measure = np.full(len(spots), wear.measure, object)
    level = np.full(len(spots), wear.gauge.reading(wear.level))
    return Governing(measure, spots.spot, reading, limit, level, at_limit, urgency)[wear.first_of(urgency)]
