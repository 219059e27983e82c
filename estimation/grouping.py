"""Rows in groups: those that are similar, and those that follow on from one another."""

from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats, Ints


def firsts(labels: Ints) -> Bools:
    """Whether each row begins a run of equal labels."""
    found = np.ones(len(labels), dtype=bool)
    found[1:] = labels[1:] != labels[:-1]
    return found


def lasts(labels: Ints) -> Bools:
    """Whether each row ends one."""
    return firsts(labels[::-1])[::-1]


def openers(opens: Bools, closes: Bools | None = None) -> Ints:
    """For each row, the first of its run. A run begins at a row that `opens`, and after one that `closes`."""
    begins = opens if closes is None else opens | np.roll(closes, 1)
    return np.maximum.accumulate(np.where(begins, np.arange(len(begins)), 0))


class Clusters(NamedTuple):
    group: Ints  # of each row
    typical: Ints  # the median row of each group


def cluster_rows(features: Floats, tolerance: float, most: int = 8) -> Clusters:
    """Each row's group, and a typical row of each. Rows are grouped exactly if that gives at most `most` groups.

    Otherwise they are rounded to `tolerance`, and ever more coarsely, until it does. A costly plan is then made once
    for each group.
    """
    features = np.nan_to_num(features, nan=-1e3, neginf=-1e3, posinf=1e3)
    centred = features - np.median(features, axis=0)
    width = 1e-9
    while True:
        _, group = np.unique(np.round(centred / width), axis=0, return_inverse=True)
        if group.max(initial=0) < most:
            break
        width = max(tolerance, width * 1.3)
    group = group.ravel()  # numpy 2.0.0 gives a column
    order = np.lexsort((features.sum(axis=1), group))
    sizes = np.bincount(group)
    middles = np.cumsum(sizes) - (sizes + 1) // 2
    return Clusters(group, order[middles])
