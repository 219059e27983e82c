"""wearplan.toml as typed settings. docs/site-file.md describes every key."""

import codecs
import datetime
import re
import zoneinfo
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, field_validator, model_validator

from ..errors import nearest, suggestion
from .bounds import Count, Days, Number, Positive
from .cohort_settings import LIFE_KEYS, CohortSection, CohortSettings, Texts
from .crews import Crew, Planning
from .rules import Rule, RuleBook, counting
from .systems import Plan, Renewal, System
from .tables import FOUND_BY_NAME, HOURS_IN, TABLES, WORK_TYPES, fold
from .toml_file import Section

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
        if self.table == "cohorts":  # any other name is a key, or a column of the asset list
            names = [*self.constants, *self.lookups]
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


class Settings(Section):
    currency: str = ""
    cost_inflation: Annotated[Number, Field(ge=-0.5, le=1)] = 0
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
    group_by: Texts = []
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

    _rules: RuleBook = PrivateAttr()

    def model_post_init(self, _: Any) -> None:
        self._rules = RuleBook([Rule(section, number) for number, section in enumerate(self.cohort, 1)])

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
        for section in (self.defaults, *self.cohort):
            self.check(section)
        return self

    def check(self, section: CohortSettings) -> None:
        """Raise ValueError if it names a crew or bands that nothing declares."""
        section.check_bands([section, self.defaults, *self.cohort])
        if section.crew and not self.crew_of(section):
            names = [crew.name for crew in self.crew]
            hint = suggestion(section.crew, names) if names else "Add one, with its name and hours_per_week."
            raise ValueError(f'crew is "{section.crew}", but no [[crew]] has that name. {hint}')

    @property
    def rules(self) -> RuleBook:
        """Every [[cohort]]; and once the exports are loaded, the rows of the table `cohorts`."""
        return self._rules

    @property
    def sections(self) -> list[CohortSettings]:
        """The defaults, and what each rule sets."""
        return [self.defaults, *(rule.section for rule in self.rules)]

    def with_rules(self, more: Sequence[Rule]) -> Self:
        """They take the place of any that came from the same kind of source."""
        origins = {rule.origin for rule in more}
        changed = self.model_copy()
        changed._rules = RuleBook([*(rule for rule in self.rules if rule.origin not in origins), *more])
        return changed

    @property
    def sources(self) -> list[Source]:
        if any(source.table not in FOUND_BY_NAME for source in self.source):
            return self.source
        return [
            *self.source,
            *(Source(files=f"inbox/{table}*", table=table) for table in TABLES if table not in FOUND_BY_NAME),
        ]

    def crew_of(self, policy: CohortSettings) -> Crew | None:
        """A site's only crew does all the work that names none."""
        if policy.crew is None:
            return self.crew[0] if len(self.crew) == 1 else None
        return next((crew for crew in self.crew if fold(crew.name) == fold(policy.crew)), None)

    def policy(self, asset_class: str, component: str) -> tuple[CohortSettings, dict[str, str]]:
        """What holds for a whole cohort, and for each key that is set whether "cohort" or "defaults" set it."""
        origin = dict.fromkeys(self.defaults.model_fields_set, "defaults")
        set_by, _ = counting(self.rules.of_cohort(asset_class, component))
        values = {key: getattr(rule.section, key) for key, rule in set_by.items()}
        if any(values.get(key) for key in LIFE_KEYS):
            values = dict.fromkeys(LIFE_KEYS) | values
        origin |= dict.fromkeys(set_by, "cohort")
        return self.defaults.model_copy(update=values), origin
