"""wearplan.toml as typed settings. docs/site-file.md describes every key."""

import codecs
import datetime
import math
import re
import zoneinfo
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ..errors import nearest, suggestion
from .bounds import Count, Days, Fraction, NotNegative, Number, Positive, Probability
from .crews import Crew, Planning
from .systems import Plan, Renewal, System
from .tables import HOURS_IN, TABLES, WORK_TYPES, WRITTEN, fold
from .toml_file import Section

Texts = Annotated[list[str], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
MOST_LIKE_PARTS = 200
Hours = Annotated[NotNegative, Field(le=100_000)]


INTERVAL_COLUMNS = (
    "asset_id",
    "component",
    "asset_class",
    "kind",
    "interval",
    "unit",
    "next_due",
    "previous_interval",
    "strategy",
)


def check_zone(name: str) -> str:
    if name not in (zones := zoneinfo.available_timezones()):
        raise ValueError(f'"{name}" is not a time zone. Did you mean "{nearest(name, zones) or "Europe/Berlin"}"?')
    return name


Zone = Annotated[str, AfterValidator(check_zone)]


def _known(kind: str, names: Iterable[str], choices: Iterable[str]) -> None:
    for name in names:
        if name not in choices:
            raise ValueError(f'unknown {kind} "{name}". {suggestion(name, choices)}')


class Lookup(Section):
    """A file that turns a coded column into text. Several `value` columns are joined by a space."""

    file: str
    key: str
    value: Texts


class Source(Section):
    """Which files hold a table, and how to read them."""

    files: str = Field(min_length=1)
    table: str
    columns: dict[str, Annotated[Texts, Field(min_length=1)]] = {}
    extract: dict[str, str] = {}
    constants: dict[str, str] = {}
    if_empty: dict[str, str] = {}
    fill_down: Texts = []
    lookups: dict[str, Lookup] = {}
    measures: Texts = []
    grades: Texts = []
    date_format: str | None = None
    calendar: Literal["gregorian", "jalali"] = "gregorian"
    timezone: Zone | None = None
    decimal: Literal[".", ","] | None = None
    delimiter: str | None = Field(default=None, min_length=1, max_length=1)
    encoding: str | None = None
    sheet: str | None = None
    has_header: bool = True

    @field_validator("constants", mode="before")
    @classmethod
    def _dates_as_text(cls, constants: Any) -> Any:
        if not isinstance(constants, dict):
            return constants
        return {
            key: value.isoformat() if isinstance(value, datetime.date) else value for key, value in constants.items()
        }

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, encoding: str) -> str:
        try:
            "a".encode(encoding)
        except LookupError:
            raise ValueError(f'"{encoding}" is not an encoding. Try "utf-8", "cp1252" or "cp1256".') from None
        return codecs.lookup(encoding).name

    @field_validator("date_format")
    @classmethod
    def _format_has_a_whole_date(cls, text: str) -> str:
        if not all(re.search(f"%-?[{letters}]", text) for letters in ("de", "mbB", "yY")):
            raise ValueError(f'"{text}" needs a day, a month and a year, as in "%d/%m/%Y" or "%m/%d/%y".')
        return text

    @model_validator(mode="after")
    def _columns_belong_to_the_table(self) -> Self:
        _known("table", [self.table], TABLES)
        standard = TABLES[self.table].columns
        helpers = {"time", *(("end", "downtime_unit") if self.table == "work_orders" else ())}
        names = [
            *(self.columns.keys() - helpers),
            *(self.constants.keys() - (helpers & {"downtime_unit"})),
            *self.lookups,
        ]
        if self.table == "assets":  # any other name is a covariate, unless it looks like a slip
            names = [name for name in names if nearest(name, standard.keys() - {"status"}, 0.8)]
        if (unit := self.constants.get("downtime_unit")) and unit.lower() not in HOURS_IN:
            raise ValueError(f'downtime_unit is "{unit}". Write "seconds", "minutes", "hours" or "days".')
        _known(f"{self.table} column", names, standard)
        _known(f"{self.table} column", [*self.extract, *self.if_empty, *self.fill_down], standard)
        if typed := [name for name in self.lookups if standard.get(name) in ("date", "number", None)]:
            raise ValueError(f"{typed[0]} is not a text column, so it cannot have a lookup. Remove it.")
        if both := sorted(self.columns.keys() & self.constants.keys()):
            raise ValueError(f"{both[0]} is in both columns and constants. Keep one.")
        return self


class Statuses(Section):
    """The site's status words, which add to the built-in ones."""

    completed: Texts = []
    open: Texts = []
    cancelled: Texts = []
    retired: Texts = []  # of assets
    in_service: Texts = []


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

    @property
    def hours_of_a_service(self) -> float:
        """With none of its own, it takes an inspection's, or else a renewal's. NaN if none of them is stated."""
        stated = (self.service_hours, self.inspection_hours, self.preventive_hours)
        return next((hours for hours in stated if hours is not None), math.nan)


class CohortSection(CohortSettings):
    asset_class: str | None = None
    component: str | None = None

    def matches(self, asset_class: str, component: str) -> bool:
        pairs = ((self.asset_class, asset_class), (self.component, component))
        return all(selector is None or fold(selector) == fold(name) for selector, name in pairs)


class Settings(Section):
    currency: str = ""
    timezone: Zone | None = None
    records_from: datetime.date | None = None
    risk_horizon_days: Annotated[Days, Field(le=100_000)] = 30
    stale_after_days: Days = 30
    keep_runs: Count = 14
    keep_exports: Count = 3
    silent_assets: Literal["flag", "retire"] = "flag"
    silent_after_days: Days | None = None
    unknown_assets: Literal["set_aside", "include"] = "set_aside"
    placeholder_assets: Texts | None = None
    meter_rollover: Positive | None = None
    source: list[Source] = []
    work_types: dict[str, Texts] = {}
    work_type_patterns: dict[str, Texts] = {}
    component_patterns: dict[str, Texts] = {}
    failure_mode_patterns: dict[str, Texts] = {}
    statuses: Statuses = Statuses()
    defaults: CohortSettings = CohortSettings()
    cohort: list[CohortSection] = []
    system: list[System] = []
    plan: list[Plan] = []
    renewal: Renewal | None = None
    planning: Planning = Planning()
    crew: list[Crew] = []
    interval_export: dict[str, Annotated[str, Field(pattern=r"^[^=+@\s-]")]] = {}

    @field_validator("interval_export")
    @classmethod
    def _export_has_those_columns(cls, headers: dict[str, str]) -> dict[str, str]:
        _known("column", headers, INTERVAL_COLUMNS)
        if len({header.lower() for header in headers.values()}) < len(headers):
            raise ValueError("two columns have the same header. Rename one.")
        return headers

    @field_validator("records_from", mode="before")
    @classmethod
    def _not_a_number(cls, value: Any) -> Any:
        if isinstance(value, int | float):
            raise ValueError(f"{value} is not a date. Write it as 2020-01-01.")
        return value

    @field_validator("work_types", "work_type_patterns")
    @classmethod
    def _each_code_means_one_standard_type(cls, codes: dict[str, list[str]]) -> dict[str, list[str]]:
        _known("work type", codes, WORK_TYPES)
        seen: dict[str, str] = {}
        for work_type, listed in codes.items():
            for code in listed:
                if seen.setdefault(fold(code), work_type) != work_type:
                    raise ValueError(f'"{code}" is under both {seen[fold(code)]} and {work_type}. Keep one.')
        return codes

    @model_validator(mode="after")
    def _zones_have_a_target(self) -> Self:
        if self.timezone is None and any(source.timezone for source in self.source):
            raise ValueError("a [[source]] has a timezone, but the site has none. Set timezone at the top of the file.")
        return self

    @model_validator(mode="after")
    def _crews_are_declared_once(self) -> Self:
        names = [crew.name for crew in self.crew]
        if twice := [name for i, name in enumerate(names) if fold(name) in map(fold, names[:i])]:
            raise ValueError(f'two [[crew]] sections are named "{twice[0]}". Keep one, with all its hours.')
        for policy in (self.defaults, *self.cohort):
            if policy.crew and not self.crew_of(policy):
                hint = suggestion(policy.crew, names) if names else "Add one, with its name and hours_per_week."
                raise ValueError(f'crew is "{policy.crew}", but no [[crew]] has that name. {hint}')
        return self

    @property
    def sources(self) -> list[Source]:
        if any(source.table not in WRITTEN for source in self.source):
            return self.source
        return [
            *self.source,
            *(Source(files=f"inbox/{table}*", table=table) for table in TABLES if table not in WRITTEN),
        ]

    def crew_of(self, policy: CohortSettings) -> Crew | None:
        """A site's only crew does all the work that names none."""
        if policy.crew is None:
            return self.crew[0] if len(self.crew) == 1 else None
        return next((crew for crew in self.crew if fold(crew.name) == fold(policy.crew)), None)

    def policy(self, asset_class: str, component: str) -> tuple[CohortSettings, dict[str, str]]:
        """A cohort's settings, and for each key that is set whether "cohort" or "defaults" set it.

        A [[cohort]] with more selectors beats one with fewer; of two alike, the later wins.
        """
        matching = [section for section in self.cohort if section.matches(asset_class, component)]
        matching.sort(key=lambda section: (section.asset_class is not None) + (section.component is not None))
        origin = dict.fromkeys(self.defaults.model_fields_set, "defaults")
        values = {}
        for section in matching:
            for key in section.model_fields_set - {"asset_class", "component"}:
                values[key], origin[key] = getattr(section, key), "cohort"
        return self.defaults.model_copy(update=values), origin
