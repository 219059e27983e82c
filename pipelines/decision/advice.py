"""The advice for one cohort, and the one way in which a later step may overrule part of it."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Ints

from ..audit.cohort import Outline
from ..fitting.model import Estimate
from ..phrases import sentences
from ..policies.recommendation import Recommendation
from ..site.rows import Flag, Number, Rows, Text
from .cycles import Choices, without_notes

_FURTHEST_DAYS = 100 * 365  # a date beyond this is no date


@dataclass(frozen=True, kw_only=True)
class StrategyPrice(Rows):
    asset_id: Text
    component: Text
    asset_class: Text
    strategy: Text
    variant: Text
    pm_interval: Number
    inspection_interval: Number
    cost_per_year: Number
    chosen: Flag


@dataclass(frozen=True)
class Advice:
    """A cohort's `rows` of recommendations.csv, its estimates, and its rows of other outputs."""

    rows: Recommendation
    estimates: tuple[Estimate, ...] = ()
    tables: tuple[Rows, ...] = ()
    fault: str = ""  # what went wrong, if the cohort could not be analysed
    choices: Choices | None = None  # where visits have a cost

    @property
    def typical(self) -> int:
        """The row whose yearly cost is the median."""
        costs = self.rows.cost_per_year
        return int(np.argsort(costs, kind="stable")[(len(costs) - 1) // 2])


def settled(rows: Recommendation, cohort: Outline) -> Recommendation:
    """With the saving, and with units of age turned into a date at recent usage. Overdue work is due today."""
    days = np.where(rows.due_in <= 0, 0, np.floor(cohort.days_until(rows.due_in) + 1e-9))
    action = rows.verb
    return rows | Recommendation(
        due_date=cohort.today + np.where(days < _FURTHEST_DAYS, days, np.nan),
        next_action=np.where(days == 0, action + " now", action),
        saving_per_year=rows.current_cost_per_year - rows.cost_per_year,
    )


def overruled(advice: Advice, cohort: Outline, where: Bools | Ints, terms: Recommendation) -> Advice:
    """With `terms` in place of the cohort's own advice at some positions, whose interval and ranges then lapse."""
    lapsed = Recommendation(
        pm_interval=np.nan,
        pm_interval_low=np.nan,
        pm_interval_high=np.nan,
        window_start=np.nan,
        window_end=np.nan,
        saving_low=np.nan,
        saving_high=np.nan,
        planned_interval=np.nan,
        rounding_cost_per_year=np.nan,
        cycle=np.nan,
        advised=np.nan,
        steady=1,
    )
    lapsed |= Recommendation(
        notes=sentences(without_notes, advice.rows.notes)[slice(None) if where.dtype == bool else where]
    )
    rows = advice.rows.where(where, lapsed | terms)
    return replace(advice, rows=settled(rows, cohort))
