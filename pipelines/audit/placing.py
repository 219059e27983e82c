"""The one rule that places a moment, such as a reading, in its spell."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints

from .cohort import Spells


@dataclass(frozen=True)
class Placed:
    """A moment belongs to the first spell that has not ended before it. `spell` means nothing unless it is `watched`.

    Dates are whole days, so a moment `at_end` of its spell may have come before or after the work that ends it. It can
    be used only where something else shows which.
    """

    spell: Ints
    watched: Bools
    at_end: Bools


def in_order(position_id: Ints, moment: Floats) -> np.ndarray:
    """One key that sorts by position and then by moment. Complex numbers do so exactly, however far a meter has run."""
    return position_id + 1j * moment


def place(spells: Spells, position_id: Ints, moment: Floats, by_clock: bool = False) -> Placed:
    """Moments are days, or else readings of the clock. There must be a spell."""
    start, stop = (spells.start_clock, spells.stop_clock) if by_clock else (spells.start_day, spells.stop_day)
    spell = np.searchsorted(in_order(spells.position_id, stop), in_order(position_id, moment))
    spell = spell.clip(max=len(spells) - 1)
    watched = (spells.position_id[spell] == position_id) & (start[spell] <= moment) & (moment <= stop[spell])
    return Placed(spell, watched, watched & (moment == stop[spell]))
