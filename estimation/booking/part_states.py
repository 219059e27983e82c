"""The states of a unit's like parts: which of its last few orders fitted those that are in place."""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from estimation.arrays import Floats, Ints

State = tuple[int, ...]  # orders, counted back from the last


@dataclass(frozen=True, kw_only=True)
class States:
    """The first has the newest orders. The matrices take weights from the states to those that follow."""

    parts: Ints  # (states, quantity)
    holds: Floats  # (states, lookback), 1 or 0
    by_renewal: sparse.csr_array  # from (states * quantity): each of a state's parts may be the one that comes out
    by_other_order: sparse.csr_array


@cache
def states_of(quantity: int, lookback: int, every_order_renews: bool) -> States:
    sets = [each for each in itertools.combinations(range(lookback), quantity) if 0 in each or not every_order_renews]
    number = {each: place for place, each in enumerate(sets)}

    def leading_to(following: list[State]) -> sparse.csr_array:
        rows = [number[each] for each in following]
        return sparse.csr_array((np.ones(len(rows)), (rows, range(len(rows)))), shape=(len(sets), len(rows)))

    renewed = [(0, *_one_order_later(set(each) - {out}, lookback)) for each in sets for out in each]
    untouched = [] if every_order_renews else [_one_order_later(set(each), lookback) for each in sets]
    return States(
        parts=np.array(sets),
        holds=np.array([[back in each for back in range(lookback)] for each in sets], dtype=float),
        by_renewal=leading_to(renewed),
        by_other_order=leading_to(untouched),
    )


def _one_order_later(places: set[int], lookback: int) -> State:
    """A part that would pass beyond the lookback takes the oldest place that is free, so that no history is lost."""
    later = {back + 1 for back in places}
    if lookback in later:
        later ^= {lookback, max(set(range(lookback)) - later)}
    return tuple(sorted(later))
