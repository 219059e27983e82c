from types import SimpleNamespace

import numpy as np

from wearplan.audit.placing import place


class Spells(SimpleNamespace):
    def __len__(self):
        return len(self.position_id)


def test_a_moment_belongs_to_the_spell_that_it_ends_however_far_the_meter_has_run():
    starts, stops = np.array([0, 4e8, -5.0]), np.array([4e8, 9e8, 20.0])
    spells = Spells(position_id=np.array([0, 0, 1]), start_clock=starts, stop_clock=stops)
    placed = place(spells, np.array([0, 0, 0, 0, 1, 1, 2]), np.array([0, 4e8, 5e8, 1e9, -5, -6, 0]), by_clock=True)
    assert placed.watched.tolist() == [True, True, True, False, True, False, False]
    assert placed.spell[placed.watched].tolist() == [0, 0, 1, 2]
    assert np.flatnonzero(placed.at_end).tolist() == [1]
