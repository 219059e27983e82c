"""What the policies that go by readings share."""

import numpy as np

from ..facts import Note
from .case import Case
from .grounds import ReadingNote


def fixed_interval(case: Case, todays_gap: float) -> float | None:
    """The interval between readings where there is none to choose: the site's, or today's if they cost nothing."""
    if not (case.settings.inspection_interval or case.costs.inspections_are_free):
        return None
    return min(case.settings.inspection_interval or todays_gap, case.longest_inspection_interval)


def unpriced_note(case: Case) -> Note:
    return Note(ReadingNote.NOT_PRICED, bool(np.isnan(case.costs.inspection_cost)))
