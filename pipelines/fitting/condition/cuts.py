"""Moments in past lives at which every model of condition is asked how long is left, so that they can be compared."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.calibration import Calibration, fit_calibration
from estimation.condition.forecasts import log_score, ranges_of
from estimation.grouping import lasts
from estimation.significance import clustered_z_score

from ...audit.columns import Columns
from .visits import Visits, WholeLives

_MOST = 600
_SPANS_IN_A_LIFE = 40


@dataclass(frozen=True)
class Cuts(Columns):
    """At `visit`, the part had `left` to run, or more if it had not `failed` by then."""

    visit: Ints
    life: Ints
    age: Floats
    left: Floats
    failed: Bools
    unit: Floats  # the shortest span of time in which an end is to be told

    @classmethod
    def of(cls, lives: WholeLives, visits: Visits, renewed_by_age: bool) -> "Cuts":
        """A part that was taken out on its readings says nothing fair of how long such parts last."""
        in_service = lasts(lives.position_id)
        fair = lives.known & (lives.failed | in_service | renewed_by_age)
        rows = np.flatnonzero(fair[visits.life])
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, min(_MOST, len(rows))).astype(int))]
        life = visits.life[rows]
        age = visits.age[rows]
        unit = np.fmax(visits.usual_gap(), np.median(lives.stop[lives.failed]) / _SPANS_IN_A_LIFE)
        return cls(
            visit=rows,
            life=life,
            age=age,
            left=np.maximum(lives.stop[life] - age, 0),
            failed=lives.failed[life],
            unit=np.full(len(rows), unit),
        )

    def score(self, forecast: Floats) -> Floats:
        return log_score(forecast, self.left, self.failed, float(self.unit.max(initial=0)))

    def lead(self, scores: Floats, others: Floats) -> float:
        """By how many standard errors the first scores are the better. A life's cuts err together."""
        return clustered_z_score(scores - others, cluster=self.life)

    def calibration(self, forecast: Floats) -> Calibration:
        return fit_calibration(self.life, self.age, ranges_of(forecast), self.left, self.failed)
