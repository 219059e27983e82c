"""Read a kernel's tables over spans from a renewal to a later moment, some of which cross a time with no records."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.booking.accounts import BINS
from estimation.booking.kernels import Kernel

_CELLS_OF_GAP = 4  # within a cell, a renewal is taken to be equally likely at any time
_CELLS_BEFORE = 8


class _Cumulative:
    """The running sums of one or more tables that are stacked, at any age. Beyond the grid they grow by `later`."""

    def __init__(self, tables: Floats, later: Floats | None = None) -> None:
        each = tables.reshape(-1, BINS, tables.shape[-1])
        self._values = tables
        self._before = (np.cumsum(each, axis=1) - each).reshape(tables.shape)
        self._later = later

    @classmethod
    def of_heights(cls, tables: Floats) -> "_Cumulative":
        """The first bin is half as wide as the others."""
        areas = tables.copy()
        areas[::BINS] /= 2
        return cls(areas)

    def at(self, age: Floats, table: Ints | int = 0) -> Floats:
        place = np.where(age < 0.5, 2 * np.maximum(age, 0), np.minimum(age + 0.5, BINS))
        index = np.minimum(place.astype(int), BINS - 1)
        cell = index + BINS * table
        found = self._before[cell] + self._values[cell] * (place - index)[..., None]
        return found if self._later is None else found + np.maximum(age + 0.5 - BINS, 0)[..., None] * self._later

    def mean_over_cells(self, edges: Floats, moment: Floats, table: Ints | int = 0) -> Floats:
        """At that moment, for a part that was fitted within each cell."""
        widths = np.maximum(np.diff(edges, axis=0), 1e-9)[..., None]
        return -np.diff(self.at(moment - edges, table), axis=0) / widths


@dataclass(frozen=True)
class _Crossing:
    """The spans whose last renewal may lie in a time with no records. Times are in bins."""

    spans: Ints
    edges: Floats  # (cells + 1, spans), since the span began
    length: Floats


@dataclass(frozen=True)
class Unseen:
    """The expected number of renewals in each cell of each time with no records, as (cells, spans, points)."""

    cells: tuple[tuple[_Crossing, Floats], ...] = ()
    beyond_grid: Floats | float = 0.0  # times a table's last bin: what is due to undated parts older than that


@dataclass(frozen=True)
class Spans:
    bins: Ints
    undated: Ints  # the spans whose beginning is unknown
    before_records: _Crossing | None
    in_gap: _Crossing | None

    @classmethod
    def of(cls, began: Floats, ended: Floats, seen_from: Floats, gap: tuple[Floats, Floats] | None) -> "Spans":
        """Times are in bins. No renewal is on record from `began` to `seen_from`, nor between the ends of `gap`."""
        is_dated = np.isfinite(began)
        began = np.where(is_dated, began, seen_from - 3 * BINS)
        length = ended - began
        before_records = in_gap = None
        if len(spans := np.flatnonzero(seen_from > began)):
            unseen = (seen_from - began)[spans]
            ages = np.minimum(unseen, BINS) * np.linspace(1, 0, _CELLS_BEFORE + 1)[:, None] ** 2
            before_records = _Crossing(spans, unseen - ages, length[spans])
        if gap is not None:
            opens, closes = np.maximum(gap[0], seen_from), np.minimum(gap[1], ended)
            if len(spans := np.flatnonzero(closes > opens)):
                edges = np.linspace((opens - began)[spans], (closes - began)[spans], _CELLS_OF_GAP + 1)
                in_gap = _Crossing(spans, edges, length[spans])
        bins = np.minimum(np.rint(length), BINS - 1).astype(np.int64)
        return cls(bins, np.flatnonzero(~is_dated), before_records, in_gap)

    def renewals_unseen(self, kernel: Kernel) -> Unseen:
        before, gap = self.before_records, self.in_gap
        if before is None and gap is None:
            return Unseen()
        ever = _Cumulative(kernel.renewals, later=1 / kernel.mean_wait)
        cells = []
        if before:
            cells.append((before, np.diff(ever.at(before.edges), axis=0)))
        if gap:
            first = np.diff(_Cumulative(kernel.either).at(gap.edges), axis=0)
            if before:
                _add_those_fitted_unseen(first, gap, *cells[0], kernel)
            cells.append((gap, _with_later_ones(first, gap, ever)))
        return Unseen(tuple(cells), kernel.wait_beyond_grid / kernel.mean_wait)

    def read(self, tables: Floats, table: Ints, unseen: Unseen) -> Floats:
        """As (spans, points). Each span reads its own of the stacked `tables`."""
        found = tables.take(self.bins + BINS * table, axis=0)
        if unseen.cells:
            found[self.undated] *= unseen.beyond_grid
            cumulative = _Cumulative.of_heights(tables)
            for crossing, renewals in unseen.cells:
                means = cumulative.mean_over_cells(crossing.edges, crossing.length, table[crossing.spans])
                found[crossing.spans] += np.sum(renewals * means, axis=0)
        return found


def _add_those_fitted_unseen(first: Floats, gap: _Crossing, before: _Crossing, fitted: Floats, kernel: Kernel) -> None:
    """To the chances that the first renewal since the records began falls in each cell of the gap."""
    _, of_before, of_gap = np.intersect1d(before.spans, gap.spans, assume_unique=True, return_indices=True)
    survival = _Cumulative.of_heights(kernel.survival)
    lasts_until = survival.mean_over_cells(before.edges[:, None, of_before], gap.edges[:, of_gap])
    first[:, of_gap] -= np.diff(np.sum(fitted[:, None, of_before] * lasts_until, axis=0), axis=0)


def _with_later_ones(first: Floats, gap: _Crossing, ever: _Cumulative) -> Floats:
    cell = gap.edges[1] - gap.edges[0]
    later = np.diff(ever.at(cell * (np.arange(_CELLS_OF_GAP + 1)[:, None] - 0.5)), axis=0)
    return first + np.array([np.sum(first[: each + 1] * later[each::-1], axis=0) for each in range(len(first))])
