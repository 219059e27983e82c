"""Observed spans of life, for one cohort or for many at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats, Ints, InvalidData, codes, flags, positive, require, same_length


@dataclass(frozen=True)
class Lives:
    """Each row was watched from age `start` to age `stop`, where it failed if `event`. It counts `weight` times.

    Rows are ordered by `group`, which runs from 0 to `groups` - 1; a group may have no rows.
    """

    start: Floats
    stop: Floats
    event: Bools
    weight: Floats
    group: Ints
    groups: int = 1

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        group: ArrayLike | None = None,
    ) -> "Lives":
        """Check a table of lives. Groups are numbered in the sorted order of their labels."""
        stop = positive("time", time, or_zero=True)
        failed = flags("event", event)
        start = np.zeros_like(stop) if entry is None else positive("entry", entry, or_zero=True)
        weight = np.ones_like(stop) if count is None else positive("count", count, or_zero=True)
        number = np.zeros(stop.shape, dtype=np.int64) if group is None else _numbered(np.asarray(group))
        same_length(time=stop, event=failed, entry=start, count=weight, group=number)
        require((stop > 0) | ~failed, "a failure at time 0 has no life to fit. Give its age, or remove the row.")
        require(start <= stop, "entry is {}, which is after time. Both are ages, and entry comes first.", start)

        groups = 1 if group is None else int(number.max(initial=-1)) + 1
        lives = cls(start, stop, failed, weight, number, groups)
        if np.any(number[1:] < number[:-1]):
            lives = lives.take(np.argsort(number, kind="stable"))
        informative = (lives.weight > 0) & ((lives.stop > lives.start) | lives.event)
        return lives if informative.all() else lives.take(informative)

    @classmethod
    def stack(cls, cohorts: Sequence["Lives"]) -> "Lives":
        """One batch, in which each argument is a group."""
        if not cohorts:
            raise InvalidData("there are no lives to stack.")
        sizes = [len(cohort.stop) for cohort in cohorts]
        return cls(
            np.concatenate([cohort.start for cohort in cohorts]),
            np.concatenate([cohort.stop for cohort in cohorts]),
            np.concatenate([cohort.event for cohort in cohorts]),
            np.concatenate([cohort.weight for cohort in cohorts]),
            np.repeat(np.arange(len(cohorts)), sizes),
            len(cohorts),
        )

    def take(self, rows: Bools | Ints | slice) -> "Lives":
        """The chosen rows, with the groups numbered as before."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = rows.nonzero()[0]  # once, and not for every column
        return Lives(
            self.start[rows], self.stop[rows], self.event[rows], self.weight[rows], self.group[rows], self.groups
        )

    def only(self, first: int, stop: int) -> "Lives":
        """The groups from `first` up to `stop`, numbered from 0."""
        part = self.take(slice(*np.searchsorted(self.group, [first, stop])))
        return Lives(part.start, part.stop, part.event, part.weight, part.group - first, stop - first)

    def merged(self) -> "Lives":
        """The same likelihood from fewer rows, as one group. An entry becomes a survival of negative weight."""
        late = self.start > 0
        ages, index = np.unique(np.append(self.stop, self.start[late]), return_inverse=True)
        failed = np.bincount(index[: len(self.stop)], self.weight * self.event, len(ages))
        survived = np.bincount(index, np.append(self.weight * ~self.event, -self.weight[late]))
        weight = np.append(failed, survived)
        rows = np.flatnonzero(weight)
        return Lives(
            start=np.zeros(len(rows)),
            stop=np.tile(ages, 2)[rows],
            event=rows < len(ages),
            weight=weight[rows].astype(float),
            group=np.zeros_like(rows),
        )

    def pooled(self) -> "Lives":
        """The same rows as one group."""
        return Lives(self.start, self.stop, self.event, self.weight, np.zeros_like(self.group))

    def total(self, values: Floats | Bools) -> Floats:
        """The weighted sum of one value per row, by group."""
        return GroupSum(self.group, self.groups)(self.weight * values)

    @property
    def failures(self) -> Floats:
        return self.total(self.event)

    @property
    def exposure(self) -> Floats:
        return self.total(self.stop - self.start)


class GroupSum:
    """Sums over rows that are ordered by group: several times quicker than bincount when it is used repeatedly."""

    def __init__(self, group: Ints, groups: int) -> None:
        edges = group.searchsorted(np.arange(groups + 1))
        self.sizes = edges[1:] - edges[:-1]
        self._present = self.sizes > 0
        self._first = edges[:-1][self._present]

    def __call__(self, values: Floats) -> Floats:
        return self.reduce(np.add, values, 0.0)

    def reduce(self, operation: np.ufunc, values: Floats, empty: float) -> Floats:
        if 0 < len(self._first) == len(self.sizes):
            return operation.reduceat(values, self._first, dtype=float)
        result = np.full(len(self.sizes), empty)
        if len(self._first):
            result[self._present] = operation.reduceat(values, self._first)
        return result

    def slices(self) -> Iterator[tuple[int, slice]]:
        """Each group that has any, with its rows."""
        for group, first in zip(np.flatnonzero(self._present).tolist(), self._first.tolist(), strict=True):
            yield group, slice(first, first + int(self.sizes[group]))

    def to_rows(self, per_group: Floats) -> Floats:
        """Each group's value, repeated for its rows."""
        return per_group.repeat(self.sizes)


def _numbered(labels: np.ndarray) -> Ints:
    if labels.ndim == 1 and len(labels) and labels.dtype.kind in "iu" and np.all(labels[1:] >= labels[:-1]):
        return np.concatenate([[0], np.cumsum(labels[1:] != labels[:-1])])  # already in order: skip the sort
    return codes(labels)
