"""The advice for one cohort, and the ways in which a later step may amend it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Ints

from ..audit.cohort import Outline
from ..facts import Note
from ..fitting.estimates import Estimate
from ..policies.rows import AdviceRows, median_row
from ..site.rows import Rows
from .cycles import Choices
from .questions import Asked

_FURTHEST_DAYS = 100 * 365  # a date beyond this is no date
_NOISE = 1e-9  # of arithmetic
_LAPSED = AdviceRows(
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
    interval_to_load=np.nan,
    by_condition=True,
    services_only=False,
)


@dataclass(frozen=True, kw_only=True)
class Priced:
    """A candidate, as far as it is published."""

    rows: AdviceRows
    variant: str
    usable: Bools
    chosen: Bools


@dataclass(frozen=True, kw_only=True)
class Advice:
    rows: AdviceRows
    notes: tuple[Note, ...] = ()
    tables: tuple[Rows, ...] = ()  # its rows of other outputs
    prices: tuple[Priced, ...] = ()
    questions: tuple[Asked, ...] = ()
    choices: Choices | None = None  # where visits have a cost
    model: str | None = None
    failures: float = np.nan
    estimates: tuple[Estimate, ...] = ()
    models_used: tuple[str, ...] = ()
    has_failed_check: bool = False
    fault: str = ""  # what went wrong, if the cohort could not be analysed

    @property
    def typical(self) -> int:
        """The position whose yearly cost is the median."""
        return median_row(self.rows.cost_per_year)

    def with_rows(self, rows: AdviceRows) -> "Advice":
        return replace(self, rows=rows)

    def without_interval_notes(self, positions: Bools) -> "Advice":
        """Where the advice's own interval is not the one that is followed."""
        notes = tuple(note.only(~positions) if note.about_interval else note for note in self.notes)
        return replace(self, notes=notes)

    def with_notes(self, notes: Iterable[Note]) -> "Advice":
        return replace(self, notes=(*self.notes, *(note for note in notes if note.applies)))

    def with_only_notes(self, positions: Bools, notes: Iterable[Note]) -> "Advice":
        """At those positions, these in place of all that they had."""
        elsewhere = [note.only(~positions) for note in self.notes]
        return replace(self, notes=()).with_notes([*elsewhere, *(note.only(positions) for note in notes)])

    def beside(self, other: "Advice", positions: Bools) -> "Advice":
        """The other's rows, notes and choices at those positions, and the tables of both."""
        merged = self.with_only_notes(positions, other.notes)
        choices = self.choices and self.choices.without(positions)
        return replace(
            merged,
            rows=other.rows if positions.all() else self.rows.where(positions, other.rows),
            tables=self.tables + other.tables,
            prices=self.prices + other.prices,
            choices=other.choices.beside(choices, positions) if other.choices else choices,
        )


def with_dates(rows: AdviceRows, cohort: Outline) -> AdviceRows:
    """With units of age turned into a date at recent usage, and with the saving. Overdue work is due today."""
    days = np.where(rows.due_in <= 0, 0, np.floor(cohort.days_until(rows.due_in) + 1e-9))
    saving = rows.current_cost_per_year - rows.cost_per_year
    return rows | AdviceRows(
        due_date=cohort.today + np.where(days < _FURTHEST_DAYS, days, np.nan),
        saving_per_year=np.where(np.abs(saving) < _NOISE * rows.current_cost_per_year, 0, saving),
    )


def overruled(advice: Advice, cohort: Outline, positions: Bools | Ints, instead: AdviceRows) -> Advice:
    """With other advice at some positions, whose own interval then lapses with its ranges and its notes."""
    is_overruled = np.zeros(cohort.size, bool)
    is_overruled[positions] = True
    rows = with_dates(advice.rows.where(positions, _LAPSED | instead), cohort)
    return advice.without_interval_notes(is_overruled).with_rows(rows)
