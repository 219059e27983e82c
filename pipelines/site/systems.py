"""The site file's [[system]], [[plan]] and [renewal] sections."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .bounds import Count, Fraction, NotNegative, Positive
from .tables import fold
from .toml_file import Section


class System(Section):
    """Like units in series, in parallel or as spares, whose failures the site says cost more with age."""

    name: str
    layout: Literal["series", "parallel", "spares"]
    asset_class: str
    component: str | None = None
    units: Annotated[Count, Field(le=2000)]
    preventive_cost: Positive
    failure_cost_per_age: Positive
    unit_cost: NotNegative = 0


class Plan(Section):
    """Shared shutdowns for the assets with one system_id, or for the components of one asset."""

    system_id: str | None = None
    asset_id: str | None = None
    shutdown_cost: NotNegative
    budget: NotNegative | None = None
    objective: Literal["availability", "cost"] = "availability"
    min_availability: Fraction = 0
    periods: Annotated[Count, Field(ge=2, le=260)] = 24
    period_days: Annotated[Count, Field(le=3660)] = 28
    start: datetime.date = datetime.date(2000, 1, 1)
    blackout: list[tuple[datetime.date, datetime.date]] = []
    time_limit_seconds: Positive = 60

    @model_validator(mode="after")
    def _names_one_system(self) -> Self:
        if (self.system_id is None) == (self.asset_id is None):
            raise ValueError("give either system_id or asset_id, to say what the plan is for.")
        if backwards := [first for first, last in self.blackout if last < first]:
            raise ValueError(f"the blackout from {backwards[0]} ends before it begins. Give [first day, last day].")
        return self

    @property
    def name(self) -> str:
        return self.system_id or self.asset_id or ""


class Renewal(Section):
    """The money for renewing assets that are otherwise repaired."""

    budget_per_year: NotNegative
    years: Annotated[Count, Field(le=50)] = 10
    must_pay: bool = False
    asset_classes: list[str] | None = None

    def covers(self, asset_class: str) -> bool:
        return self.asset_classes is None or fold(asset_class) in map(fold, self.asset_classes)
