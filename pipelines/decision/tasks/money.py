"""The money that the PM review adds to the advice's. It goes into the positions' figures and the ledger's alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints, or_else

from ...audit.columns import Columns
from ...facts import Note
from ...policies.rows import AdviceRows
from ...policies.rules import DecisionRules
from ..advice import Advice
from .statements import OfTasks


@dataclass(frozen=True)
class Money(Columns):
    """By task, a year."""

    home: Ints  # the place of a cohort
    row: Ints
    line: Ints  # of the ledger
    spend: Floats  # today, beyond what the advice has counted
    saving: Floats

    def ranges(self, rules: DecisionRules) -> Floats:
        """(low, mean, high)"""
        return self.saving + rules.rough_range * np.abs(self.saving) * np.array([[-1], [0], [1]])

    def by_line(self, lines: int, rules: DecisionRules) -> Floats:
        """NaN where none is known."""
        return pd.DataFrame(self.ranges(rules).T).groupby(self.line).sum(min_count=1).reindex(range(lines)).to_numpy().T

    def added_to(self, advice: Sequence[Advice], rules: DecisionRules) -> list[Advice]:
        """It goes with each position's share of the routine work."""
        advice = list(advice)
        some = self[(or_else(self.spend) != 0) | (or_else(self.saving) != 0)]
        for place, own in pd.Series(some.home).groupby(some.home).indices.items():
            rows, money = advice[place].rows, some[own]
            amounts = or_else(np.vstack([money.spend, money.ranges(rules)]))
            spend, low, saving, high = (np.bincount(money.row, each, len(rows)) for each in amounts)
            added = AdviceRows(
                service_spend=or_else(rows.service_spend) + spend,
                service_saving=or_else(rows.service_saving) + saving,
                service_saving_low=or_else(rows.service_saving_low) + low,
                service_saving_high=or_else(rows.service_saving_high) + high,
            )
            rows = rows.where((spend != 0) | (saving != 0), added)
            is_dearer = (saving < 0) & (or_else(rows.saving_per_year) + rows.service_saving < 0)
            notes = [Note(OfTasks.SAVES, saving > 0), Note(OfTasks.COSTS, is_dearer)]
            advice[place] = advice[place].with_rows(rows).with_notes(notes)
        return advice
