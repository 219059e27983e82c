"""What files share: a column whose values are the keys of another file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..site.tables import fold
from ..sources.standardise import lookup_key
from .columns import Column
from .survey import Survey
from .wordings import suggested_work_type

_MOST_CODES = 300


@dataclass(frozen=True)
class Link:
    """`share` of the rows of `column` have a value that is in `key`, which is unique in its file, `target`."""

    column: Column
    target: Survey
    key: Column
    share: float

    @property
    def wordy(self) -> list[Column]:
        """The target's columns that say what kind of work each key is, if it is a list of codes."""
        if self.target.rows > _MOST_CODES or any(column.dating for column in self.target.columns):
            return []
        others = [c for c in self.target.columns if c is not self.key and c.share(lambda value: len(value) > 4) > 0.3]
        others = [column for column in others if not column.is_number]
        return others if any(column.weight(suggested_work_type) > 0.5 for column in others) else []

    def words(self) -> dict[str, str]:
        rows = zip(self.key.sample, *(column.sample for column in self.wordy), strict=True)
        return {lookup_key(key): " ".join(filter(None, words)) for key, *words in rows if key}


def find_links(surveys: Sequence[Survey]) -> Iterator[Link]:
    def named(column: Column) -> bool:
        return not (column.is_fraction or column.is_flag or (column.dating and not column.dating.numeric))

    keys = [
        (found, key, set(map(lookup_key, key.counts)))
        for found in surveys
        for key in found.columns
        if key.distinct > 1 and key.uniqueness > 0.98 and key.fullness > 0.9 and named(key)
    ]
    for found, column in ((each, column) for each in surveys for column in each.columns if named(column)):
        common = [(lookup_key(value), count) for value, count in column.counts.most_common(3000)]
        own = []
        for target, key, values in keys:
            if target is not found and [c.header for c in target.columns] != [c.header for c in found.columns]:
                shared = {value: count for value, count in common if value in values}
                share = sum(shared.values()) / max(sum(count for _, count in common), 1)
                if share > 0.4 and not _by_chance(set(shared), values, column, share):
                    own.append(Link(column, target, key, share))
        # Rows that are numbered from 1 share their keys with any other file's, so a header that is the same decides.
        yield from [link for link in own if fold(link.key.header) == fold(column.header)] or own


def _by_chance(shared: set[str], keys: set[str], column: Column, share: float) -> bool:
    """Any small numbers are among the keys 1, 2, 3 and so on. To count, they must reach over much of that range."""
    if not all(key.isdecimal() and len(key) < 16 for key in keys if key):
        return False
    every, used = (np.array([int(key or 0) for key in each]) for each in (keys, shared))
    among = np.sum((every >= used.min()) & (every <= used.max()))
    narrow = among < 0.5 * len(every) or column.variety < 0.03 * among
    return bool(among / (np.ptp(used) + 1) > share - 0.3 and (narrow or column.uniqueness > 0.98))
