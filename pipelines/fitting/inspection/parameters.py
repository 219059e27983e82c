"""The parameters of the models of inspection, and what the site file says of each."""

from dataclasses import dataclass

from ...audit.beliefs import Beliefs
from .. import remarks

# The hazard factors of a paired model. The site file and the outputs give each as a rise, which is the factor less 1.
RISE_KEYS = {"defect_factor": "hazard_rise_per_defect", "failure_factor": "hazard_rise_per_failure"}


@dataclass(frozen=True, kw_only=True)
class Parameter:
    name: str  # in the likelihood
    stated: float | None
    default: float | None = None  # where neither the records nor the site file settle it. A scale has none
    is_factor: bool = False

    @property
    def fallback(self) -> float | None:
        """Its value if the records leave it open."""
        return self.stated or self.default

    def not_settled(self) -> remarks.ParameterNotSettled:
        key = RISE_KEYS[self.name] if self.is_factor else self.name
        if self.stated:
            return remarks.ParameterNotSettled(key, taken_as=None)
        return remarks.ParameterNotSettled(key, taken_as=0 if self.is_factor else 1)


def of_hidden_failures(beliefs: Beliefs, paired: bool) -> list[Parameter]:
    """In the order in which they are given up, where the records cannot settle them all."""
    life = [Parameter(name="shape", stated=beliefs.shape, default=1.0), Parameter(name="scale", stated=beliefs.scale)]
    if not paired:
        return life
    per_defect = _factor("defect_factor", beliefs.hazard_rise_per_defect)
    per_failure = _factor("failure_factor", beliefs.hazard_rise_per_failure)
    return [per_defect, per_failure, *life]


def of_delay_time(beliefs: Beliefs) -> list[Parameter]:
    """In the order in which they are given up, where the records cannot settle them all."""
    return [
        Parameter(name="delay.shape", stated=beliefs.delay.shape, default=1.0),
        Parameter(name="time_to_defect.shape", stated=beliefs.time_to_defect.shape, default=1.0),
        Parameter(name="delay.scale", stated=beliefs.delay.scale),
        Parameter(name="time_to_defect.scale", stated=beliefs.time_to_defect.scale),
    ]


def _factor(name: str, rise: float | None) -> Parameter:
    return Parameter(name=name, stated=None if rise is None else 1 + rise, default=1.0, is_factor=True)
