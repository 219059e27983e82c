"""Read a kernel's tables over spans from a renewal to a later moment, some of which cross a time with no records."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.booking.accounts import BINS
from estimation.booking.kernels import Kernel

_CELLS_OF_GAP = 4  # within a cell, a renewal is taken to be equally likely at any time
_CELLS_BEFORE = 8


@dataclass(frozen=True)
class _Crossing:
    """The spans whose last renewal may lie in a time with no records. Times are in bins."""

    spans: Ints
    edges: Floats  # (cells + 1, spans), since the span began
    length: Floats
    from_new: bool  # no order is known to have been missing before that time, or else none is known at all

    def renewals(self, kernel: Kernel) -> Floats:
        """The expected number in each cell, as (cells, spans, points)."""
        ever = _Cumulative(kernel.renewals, goes_on=True)
        if self.from_new:
            return np.diff(ever.at(self.edges), axis=0)
        first = np.diff(_Cumulative(kernel.either).at(self.edges), axis=0)
        cell = self.edges[1] - self.edges[0]
        later = np.diff(ever.at(cell * (np.arange(_CELLS_OF_GAP + 1)[:, None] - 0.5)), axis=0)
        return first + np.array([np.sum(first[: each + 1] * later[each::-1], axis=0) for each in range(len(first))])

    def mean_over_cells(self, cumulative: "_Cumulative", table: Ints) -> Floats:
        widths = np.maximum(np.diff(self.edges, axis=0), 1e-9)[..., None]
        return -np.diff(cumulative.at(self.length - self.edges, table), axis=0) / widths


class _Cumulative:
    """The running sums of one or more tables that are stacked, at any age."""

    def __init__(self, tables: Floats, goes_on: bool = False) -> None:
        each = tables.reshape(-1, BINS, tables.shape[-1])
        self._values = tables
        self._before = (np.cumsum(each, axis=1) - each).reshape(tables.shape)
        self._later = tables[BINS // 2 :].mean(axis=0) if goes_on else None

    def at(self, age: Floats, table: Ints | int = 0) -> Floats:
        place = np.where(age < 0.5, 2 * np.maximum(age, 0), np.minimum(age + 0.5, BINS))
        index = np.minimum(place.astype(int), BINS - 1)
        cell = index + BINS * table
        found = self._before[cell] + self._values[cell] * (place - index)[..., None]
        return found if self._later is None else found + np.maximum(age + 0.5 - BINS, 0)[..., None] * self._later


@dataclass(frozen=True)
class Spans:
    bins: Ints
    is_dated: Floats | None  # 0 where the beginning is unknown
    crossings: tuple[_Crossing, ...]

    @classmethod
    def of(cls, began: Floats, ended: Floats, seen_from: Floats, gap: tuple[Floats, Floats] | None) -> "Spans":
        """Times are in bins. No renewal is on record from `began` to `seen_from`, nor between the ends of `gap`."""
        is_dated = np.isfinite(began)
        began = np.where(is_dated, began, seen_from - 3 * BINS)
        length = ended - began
        crossings = []
        if len(spans := np.flatnonzero(seen_from > began)):
            unseen = (seen_from - began)[spans]
            ages = np.minimum(unseen, BINS) * np.linspace(1, 0, _CELLS_BEFORE + 1)[:, None] ** 2
            crossings.append(_Crossing(spans, unseen - ages, length[spans], from_new=True))
        if gap is not None:
            opens, closes = np.maximum(gap[0], seen_from), np.minimum(gap[1], ended)
            if len(spans := np.flatnonzero(closes > opens)):
                edges = np.linspace((opens - began)[spans], (closes - began)[spans], _CELLS_OF_GAP + 1)
                crossings.append(_Crossing(spans, edges, length[spans], from_new=False))
        bins = np.minimum(np.rint(length), BINS - 1).astype(np.int64)
        return cls(bins, None if is_dated.all() else 1.0 * is_dated, tuple(crossings))

    def renewals_unseen(self, kernel: Kernel) -> list[Floats]:
        return [crossing.renewals(kernel) for crossing in self.crossings]

    def direct(self, tables: Floats, table: Ints) -> Floats:
        """With no renewal in a time that has no records. Each span reads its own of the stacked `tables`."""
        found = tables.take(self.bins + BINS * table, axis=0)
        return found if self.is_dated is None else found * self.is_dated[:, None]

    def read(self, tables: Floats, table: Ints, unseen: list[Floats]) -> Floats:
        """As (spans, points)."""
        found = self.direct(tables, table)
        if self.crossings:
            halved = tables.copy()
            halved[::BINS] /= 2  # the first bin's width
            cumulative = _Cumulative(halved)
            for crossing, renewals in zip(self.crossings, unseen, strict=True):
                means = crossing.mean_over_cells(cumulative, table[crossing.spans])
                found[crossing.spans] += np.sum(renewals * means, axis=0)
        return found
