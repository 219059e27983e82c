"""What [defaults] and [[cohort]] can set. docs/site-file.md describes every key."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from .bounds import Count, Days, Fraction, NotNegative, Number, Positive, Probability
from .tables import fold
from .toml_file import Section

Texts = Annotated[list[str], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
MOST_LIKE_PARTS = 200
Hours = Annotated[NotNegative, Field(le=100_000)]
Factor = Annotated[Positive, Field(ge=1e-3, le=1e6)]
Pair = Annotated[list[NotNegative], Field(min_length=2, max_length=2)]

LIFE_KEYS = ("scale", "mean_life", "b10_life")  # three ways to say one thing
IN_UNITS_OF_AGE = ("max_interval", "max_failure_probability", "required_availability", "failure_cost_factor_by_age")
SAFETY_KEYS = (
    "consequence",
    "max_failure_probability",
    "max_interval",
    "max_inspection_interval",
    "max_service_interval",
    "locked_services",
    "required_availability",
)
# Like parts share these, since they bear on their one fit or their one stock of spares.
SHARED_KEYS = (
    *LIFE_KEYS,
    *("shape", "quantity", "after_failure", "after_failure_by_mode", "planned_renewals", "first_life", "life_model"),
    *("age_factors", "own_rates", "borrow", "age_basis", "meter_unit", "covariates", "measures", "bands"),
    *("operating_conditions", "current_inspection_interval", "time_to_defect", "delay", "repair_probability"),
    *("paired_with", "hazard_rise_per_defect", "hazard_rise_per_failure", "failure_level", "new_level"),
    *("maintenance_level", "restore_decay", "restore_sd", "lead_time_days", "service_level", "repairs_use_spares"),
    "preventive_cost_per_size",
)
_SELECTORS = {"asset_class", "component", "where"}


class Curve(Section):
    shape: Annotated[Positive, Field(ge=0.2, le=20)] | None = None
    scale: Positive | None = None


class Chance(Section):
    new: Fraction
    decay: NotNegative = 0


class CohortSettings(Section):
    """What [defaults] and [[cohort]] can set."""

    preventive_cost: Positive | None = None
    preventive_cost_per_size: Positive | None = None
    failure_cost: Positive | None = None
    inspection_cost: NotNegative | None = None
    downtime_cost_per_hour: NotNegative | None = None
    planned_downtime_cost_per_hour: NotNegative | None = None
    failure_cost_factor_by_age: Annotated[list[Pair], Field(max_length=50)] = []
    failure_cost_factor_by_band: dict[str, list[Factor]] | list[Factor] = {}
    consequence: Literal["safety", "environment", "production", "none"] | None = None
    units_needed: Count | None = None
    preventive_downtime_hours: Positive | None = None
    failure_downtime_hours: Positive | None = None
    objective: Literal["cost", "availability"] = "cost"
    discount_rate: Fraction = 0
    quantity: Annotated[Count, Field(ge=1, le=MOST_LIKE_PARTS)] | None = None
    after_failure: Literal["auto", "renewed", "repaired"] = "auto"
    after_failure_by_mode: dict[str, Literal["renewed", "repaired"]] = {}
    planned_renewals: Literal["auto", "by_age", "on_condition"] = "auto"
    first_life: Literal["auto", "from_installed", "unknown"] = "auto"
    life_model: Literal["auto", "weibull", "gamma", "lognormal"] = "auto"
    age_factors: dict[Literal["repair", "service", "overhaul"], Fraction] = {}
    own_rates: Literal["auto", "always", "never"] = "auto"
    lead_time_days: Annotated[Days, Field(le=3650)] | None = None
    service_level: Annotated[Probability, Field(le=0.995)] = 0.95
    repairs_use_spares: bool = True
    overhaul_cost: Positive | None = None
    overhaul_downtime_hours: Positive | None = None
    service_downtime_hours: Positive | None = None
    shape: Annotated[Positive, Field(ge=0.2, le=20)] | None = None
    scale: Positive | None = None
    mean_life: Positive | None = None
    b10_life: Positive | None = None
    borrow: bool = True
    age_basis: Literal["calendar", "meter"] = "calendar"
    meter_unit: str | None = None
    current_interval: Positive | None = None
    max_interval: Positive | None = None
    max_failure_probability: Probability | None = None
    covariates: Texts | None = None
    measures: Texts | None = None
    operating_conditions: Texts | None = None
    bands: dict[str, Annotated[list[Number], Field(min_length=1, max_length=11)]] = {}
    inspection_interval: Positive | None = None
    current_inspection_interval: Positive | None = None
    max_inspection_interval: Positive | None = None
    required_availability: Probability | None = None
    defect_cost: Positive | None = None
    defect_repair_cost: Positive | None = None
    failure_repair_cost: Positive | None = None
    opportunistic_inspection_cost: NotNegative | None = None
    time_to_defect: Curve = Curve()
    delay: Curve = Curve()
    repair_probability: Chance | None = None
    paired_with: str | None = None
    hazard_rise_per_defect: NotNegative | None = None
    hazard_rise_per_failure: NotNegative | None = None
    planning_horizon: Positive | None = None
    failure_level: dict[str, Number] = {}
    new_level: dict[str, Number] = {}
    maintenance_level: dict[str, Number] = {}
    maintenance_cost: Positive | None = None
    max_service_interval: Positive | dict[str, Positive] | None = None
    locked_services: Texts = []
    refurbishment_cost: Positive | None = None
    restore_decay: NotNegative | None = None
    restore_sd: NotNegative = 0
    give_up_fraction: Annotated[Fraction, Field(gt=0)] = 0.9
    monitoring_cost_per_year: NotNegative | None = None
    power: NotNegative = 0
    running_hours_per_day: Annotated[Positive, Field(le=24)] = 24
    power_rise_at_failure: NotNegative = 0
    energy_price: NotNegative = 0
    co2_per_energy: NotNegative = 0
    co2_price: NotNegative = 0
    crew: str | None = None
    preventive_hours: Hours | None = None
    inspection_hours: Hours | None = None
    service_hours: Hours | None = None
    visit_cost: NotNegative = 0

    @field_validator("failure_cost_factor_by_age")
    @classmethod
    def _ages_rise(cls, pairs: list[list[float]]) -> list[list[float]]:
        ages_rise = all(first[0] < second[0] for first, second in itertools.pairwise(pairs))
        if not ages_rise or not all(1e-3 <= factor <= 1e6 for _, factor in pairs):
            raise ValueError("give pairs of an age and a factor above 0, youngest first, as in [[0, 1], [700, 3]].")
        return pairs

    @model_validator(mode="after")
    def _states_one_life(self) -> Self:
        if len(stated := [key for key in LIFE_KEYS if getattr(self, key)]) > 1:
            raise ValueError(f"{stated[0]} and {stated[1]} both say how long the part lasts. Keep one.")
        return self

    def check_bands(self, sections: Sequence["CohortSettings"]) -> None:
        """Raise ValueError unless one of those has the bands that its factors are for."""
        stated = self.failure_cost_factor_by_band
        for measure, factors in (stated if isinstance(stated, dict) else {"": stated}).items():
            bands = (each for section in sections for each in section.bands.items())
            counts = [len(edges) + 1 for name, edges in bands if not measure or fold(name) == fold(measure)]
            if not counts:
                raise ValueError(
                    f"failure_cost_factor_by_band is set, but {measure or 'its measure'} has no bands. "
                    f"State their edges, as in bands = {{ {measure or 'iron'} = [30, 60] }}."
                )
            if len(factors) not in counts:
                raise ValueError(
                    f"failure_cost_factor_by_band has {len(factors)} factors. Give {counts[0]}, lowest band first."
                )

    @property
    def stated_life(self) -> tuple[str, float] | None:
        """The key that says how long the part lasts, with its value."""
        return next(((key, getattr(self, key)) for key in LIFE_KEYS if getattr(self, key)), None)

    @property
    def hours_of_a_service(self) -> float:
        """With none of its own, it takes an inspection's, or else a renewal's. NaN if none of them is stated."""
        stated = (self.service_hours, self.inspection_hours, self.preventive_hours)
        return next((hours for hours in stated if hours is not None), math.nan)


class CohortSection(CohortSettings):
    asset_class: str | None = None
    component: str | None = None
    where: dict[str, Annotated[Texts, Field(min_length=1)]] = {}  # by column of the asset list

    @field_validator("where", mode="before")
    @classmethod
    def _values_as_text(cls, where: Any) -> Any:
        def text(value: Any) -> Any:
            return list(map(text, value)) if isinstance(value, list) else str(value) if type(value) is bool else value

        return {name: text(value) for name, value in where.items()} if isinstance(where, dict) else where

    @model_validator(mode="after")
    def _leaves_the_fit_shared(self) -> Self:
        if self.where and (shared := [key for key in SHARED_KEYS if key in self.model_fields_set]):
            raise ValueError(
                f"{shared[0]} holds for all like parts of a class, so it cannot go by {next(iter(self.where))}. "
                "Move it to a rule that names only asset_class and component."
            )
        return self

    @property
    def stated_keys(self) -> set[str]:
        return self.model_fields_set - _SELECTORS

    def matches(self, asset_class: str, component: str) -> bool:
        pairs = ((self.asset_class, asset_class), (self.component, component))
        return all(selector is None or fold(selector) == fold(name) for selector, name in pairs)
