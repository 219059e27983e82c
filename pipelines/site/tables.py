"""The standard tables and work types."""

import functools
import unicodedata
from dataclasses import dataclass
from typing import Literal

Kind = Literal["id", "text", "date", "number"]


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, Kind]
    required: tuple[str, ...]


TABLES = {
    table.name: table
    for table in (
        Table(
            "assets",
            {
                "asset_id": "id",
                "asset_class": "text",
                "installed": "date",
                "retired": "date",
                "system_id": "text",
                "preventive_cost": "number",
                "failure_cost": "number",
                "downtime_cost_per_hour": "number",
                "status": "text",
            },
            ("asset_id",),
        ),
        Table(
            "work_orders",
            {
                "asset_id": "id",
                "date": "date",
                "work_type": "id",
                "work_order_id": "text",
                "component": "text",
                "status": "text",
                "cost": "number",
                "downtime_hours": "number",
                "description": "text",
                "failure_mode": "text",
                "task_id": "text",
            },
            ("asset_id", "date", "work_type"),
        ),
        Table(
            "pm_tasks",
            {
                "task_id": "text",
                "asset_id": "id",
                "asset_class": "text",
                "interval": "id",
                "unit": "text",
                "meter_interval": "text",
                "meter_unit": "text",
                "component": "text",
                "description": "text",
                "task_type": "text",
                "hours": "number",
                "cost": "number",
                "crew": "text",
                "statutory": "text",
                "last_done": "date",
                "next_due": "date",
                "status": "text",
            },
            (),  # it needs one of asset_id and asset_class, and something that gives an interval
        ),
        Table(
            "readings",
            {
                "asset_id": "id",
                "date": "date",
                "measure": "id",
                "value": "number",
                "component": "text",
                "point": "text",
            },
            ("asset_id", "date", "measure", "value"),
        ),
        Table(
            "meters",
            {"asset_id": "id", "date": "date", "value": "number", "unit": "text"},
            ("asset_id", "date", "value"),
        ),
        Table("labels", {"description": "text", "component": "text", "failure_mode": "text"}, ("description",)),
        Table(
            "decisions",
            {
                "proposal_id": "id",
                "decision": "id",
                "date": "date",
                "reason": "id",
                "decided_by": "text",
                "interval": "id",
                "asset_id": "id",
            },
            ("proposal_id", "decision"),
        ),
        Table("cohorts", {"asset_class": "text", "component": "text"}, ()),  # any other column is a key or a selector
        Table("answers", {"question_id": "id", "answer": "id", "answered_by": "text"}, ("question_id", "answer")),
        Table(
            "corrections",
            {
                "work_order_id": "text",
                "asset_id": "id",
                "order_date": "date",
                "order_component": "text",
                "order_description": "text",
                "field": "id",
                "value": "id",
                "reason": "id",
                "corrected_by": "text",
            },
            ("field", "value"),
        ),
    )
}

WRITTEN = ("labels", "decisions", "answers", "corrections", "cohorts")  # by people
FOUND_BY_NAME = (*WRITTEN, "pm_tasks")  # read with or without a [[source]]
DATED = ("work_orders", "readings", "meters")  # the records themselves
PARENT = "parent_id"  # a column of the asset list, which is kept like any that is not standard
ALIASES = {"failure_mode": "failure_code"}  # a second header by which a standard column is known

YES_WORDS = frozenset(
    ["true", "yes", "y", "t", "1", "x", "si", "sim", "ja", "oui", "wahr", "vrai", "vero", "verdadero"]
)
NO_WORDS = frozenset(["false", "no", "n", "f", "0", "0.0", "nao", "não", "nein", "non", "falsch", "faux", "falso"])

_UNITS = {
    1 / 3600: "s sec second seconds",
    1 / 60: "min mins minute minutes",
    1: "h hr hrs hour hours std",
    24: "d day days tag",
}
HOURS_IN = {name: hours for hours, names in _UNITS.items() for name in names.split()}

# In order of rank: of several orders for one position on one day, the first kind here names the event.
WORK_TYPES = ("failure", "hidden_failure", "defect", "replacement", "overhaul", "service", "inspection", "ignore")


@functools.lru_cache(20_000)
def fold(name: str) -> str:
    """A header, code or name with its letter case, spacing and punctuation taken out, for comparing."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in plain if letter.isalnum() or letter in "+#%") or plain.strip()
