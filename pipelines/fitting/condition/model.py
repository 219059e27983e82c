"""What is known of a cohort's condition, and of each position's."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.calibration import Calibration
from estimation.condition.chain import ConditionModel
from estimation.condition.forecasts import from_hazards
from estimation.life.tabulated import Tabulated

from ...audit.cohort import Cohort
from ...audit.placing import in_order
from ..fits import ConditionFit
from .risk_score import RiskScore
from .visits import Visits, WholeLives

CHAIN = "markov"


@dataclass(frozen=True, kw_only=True)
class Monitoring:
    risk: RiskScore
    model: ConditionModel
    steps: int
    spacing: float  # between readings today, or as the site fixes it
    least_spacing: float
    lives: WholeLives
    visits: Visits  # with a column for each term of the score
    offset: Floats  # of each position in service
    calibration: Calibration | None = None

    def forecast(self, cohort: Cohort, life: Ints, age: Floats) -> Floats:
        """Of the time left to those lives at those ages, from the readings up to then."""
        visit = np.searchsorted(in_order(self.visits.life, self.visits.age), in_order(life, age), "right") - 1
        visit = np.where(self.visits.life[visit] == life, visit, -1)
        _, now, state = carried(self, self.model, visit, age)
        hazard = self.model.carry(now, state, self.steps)[0]
        hazard_ratio = np.exp(self.risk.offset(cohort, self.lives.position_id[life]))
        return from_hazards(hazard * hazard_ratio[:, None], self.model.step)

    def model_at(self, offset: float) -> ConditionModel:
        return dataclasses.replace(self.model, state_log_hazard=self.model.state_log_hazard + offset)

    def life_at(self, offset: float) -> Tabulated:
        """The life of a part that nobody inspects."""
        hazard, _ = self.model_at(offset).carry(np.zeros(1, dtype=int), self.model.start[None], 2 * self.steps)
        return Tabulated.of(self.model.step * np.arange(hazard.shape[1]), hazard[0])


@dataclass(frozen=True, kw_only=True)
class ProportionalHazardsFit(ConditionFit):
    monitoring: Monitoring

    @property
    def models_used(self) -> tuple[str, ...]:
        return (*super().models_used, CHAIN)


def carried(monitoring: Monitoring, model: ConditionModel, visit: Ints, age: Floats) -> tuple[Ints, Ints, Floats]:
    """For parts last seen at `visit` (-1 for never): the step of that, the present step, and the state now."""
    seen = visit >= 0
    last = monitoring.steps - 1
    first = np.where(seen, np.round(monitoring.visits.age[visit] / model.step), 0).astype(int).clip(0, last)
    now = np.round(np.nan_to_num(age) / model.step).astype(int).clip(first, last)
    state = np.eye(model.states)[monitoring.risk.state(monitoring.visits.values[visit])]
    state[~seen] = model.start
    return first, now, model.carry(first, state, int(np.max(now - first, initial=0)), now)[1]
