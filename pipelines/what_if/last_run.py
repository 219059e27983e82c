"""What a what-if reads from a run's published database."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, cast

import duckdb
import pandas as pd

from ..audit.cohort import Cohort
from ..audit.tasks import TaskList
from ..decision.services import is_restored
from ..decision.stored import StoredDecisions, StoredInputs, StoredRules, matched
from ..errors import InputError, RunError, suggestion
from ..fitting.services import ServiceFit
from ..fitting.stored import StoredCohortFit, unpack
from ..nightly import stages
from ..site.settings import Settings
from ..site.tables import fold
from ..sources.loader import Loaded
from ..sql import CONFIG, quoted
from ..version import VERSION
from ..warehouse.derive import Period
from ..warehouse.files import FAULTS
from ..workers import LazyList, LazyRef
from .comparison import COMPARED
from .settings import Selection

T = TypeVar("T")
_RUN_FIRST = "Run the site first; a what-if prices the fits of its last run."
_INPUTS = """
    select service, inputs from pricing_inputs
    where asset_class <> '' and ($every_class or list_contains($classes, asset_class)) order by rowid"""
_TIED = """
    select distinct asset_class from pricing_inputs
    where in_a_plan and exists (from pricing_inputs where in_a_plan and list_contains($classes, asset_class))"""


@dataclass(frozen=True)
class StoredClasses:
    cohorts: list[StoredInputs]
    services: list[ServiceFit]


def _units_needed(settings: Settings) -> list[int]:
    return [section.units_needed for section in settings.sections if section.units_needed]


class LastRun:
    def __init__(self, db: duckdb.DuckDBPyConnection, path: Path) -> None:
        self._db = db
        self._path = path
        last = db.sql("select as_of, wearplan_version, settings from runs order by run_id desc limit 1").fetchall()
        self.as_of, version, document = last[0]
        if version != VERSION or not db.sql("from duckdb_tables() where table_name = 'pricing_inputs'").fetchall():
            raise InputError(f"{path} is from another version of Wearplan. {_RUN_FIRST}")
        self.document = json.loads(document)
        self.sheet_rules = self._of_site("rules", StoredRules).rules
        self.settings = Settings.model_validate(self.document).with_rules(self.sheet_rules)

    @classmethod
    @contextlib.contextmanager
    def opened(cls, path: Path) -> Iterator["LastRun"]:
        """In a database of its own, since the caller may have that file open in another way."""
        if not path.is_file():
            raise InputError(f"{path} does not exist. {_RUN_FIRST}")
        try:
            with duckdb.connect(config=CONFIG) as db:
                db.execute(f"attach {quoted(path)} as last_run (read_only); use last_run")
                yield cls(db, path)
        except FAULTS as error:
            raise RunError(f"{path} cannot be read ({error}). Close what has it open, or run again.") from error

    def select(self, asset_class: str | None, component: str | None) -> Selection:
        names = self._db.sql("select distinct asset_class, component from recommendations order by all").fetchall()
        for place, (what, wanted) in enumerate((("asset class", asset_class), ("component", component))):
            if wanted is None:
                continue
            matching = [name for name in names if fold(name[place]) == fold(str(wanted))]
            if not matching:
                hint = suggestion(str(wanted), dict.fromkeys(name[place] for name in names))
                raise InputError(f'There is no {what} "{wanted}" with parts in service. {hint}')
            names = matching
        return Selection(frozenset(names), is_all=asset_class is None and component is None)

    def advice(self, selection: Selection) -> pd.DataFrame:
        columns = ", ".join(("asset_id", "component", "asset_class", *COMPARED))
        query = f"select {columns} from recommendations where list_contains(?, asset_class)"
        rows = self._db.execute(query, [selection.classes]).df()
        return rows[[name in selection.cohorts for name in zip(rows.asset_class, rows.component, strict=True)]]

    def cohorts(self, selection: Selection, settings: Settings) -> StoredClasses:
        """Whole classes, which share visits and services, and those that a plan ties to them."""
        tied = [name for (name,) in self._db.execute(_TIED, {"classes": selection.classes}).fetchall()]
        has_other_plans = [plan.name for plan in settings.plan] != [plan.name for plan in self.settings.plan]
        has_other_plans |= _units_needed(settings) != _units_needed(self.settings)  # a group may span classes
        wanted = {"classes": [*selection.classes, *tied], "every_class": has_other_plans or selection.is_all}
        rows = self._db.execute(_INPUTS, wanted).fetchall()
        return StoredClasses(
            [self._unpacked(data, StoredInputs) for service, data in rows if not service],
            [self._unpacked(data, ServiceFit) for service, data in rows if service],
        )

    def verdicts(self, stored: StoredClasses, settings: Settings) -> stages.Verdicts:
        outlines = [each.outline for each in stored.cohorts]
        query = "select asset_class, component, fit from fits where service = '' and list_contains(?, asset_class)"
        found = self._db.execute(query, [sorted({cohort.asset_class for cohort in outlines})]).fetchall()
        packed = {(asset_class, component): data for asset_class, component, data in found}
        fits = [self._unpacked(packed[each.asset_class, each.component], StoredCohortFit).fit for each in outlines]

        ruled = zip(stored.cohorts, matched(stored.cohorts, settings), strict=True)
        records = stages.Records(
            settings=settings,
            loaded=Loaded(),
            period=Period(self.as_of, self.as_of),
            outlines=outlines,
            cohorts=LazyList(LazyRef(cast(Cohort, each.replacements)) for each in stored.cohorts),  # see `decide_on`
            inputs=[each.under(settings, rules) for each, rules in ruled],
            services=[each.records for each in stored.services],
            earlier=self._of_site("", StoredDecisions).earlier_nights,
            task_list=self._task_list({cohort.asset_class for cohort in outlines}),
        )
        return stages.Verdicts(
            records=records,
            fits=LazyList(map(LazyRef, fits)),
            restored=[is_restored(fit) for fit in fits],
            systems=[],
            service_fits=list(stored.services),
            to_store=[],
            choices=[],
            tables=[],
        )

    def _task_list(self, classes: set[str]) -> TaskList | None:
        has_any = self._db.sql("select 1 from pricing_inputs where asset_class = '' and service = 'tasks'").fetchall()
        return self._of_site("tasks", TaskList).of_classes(classes) if has_any else None

    def _of_site(self, name: str, kind: type[T]) -> T:
        query = "select inputs from pricing_inputs where asset_class = '' and service = ?"
        found = self._db.execute(query, [name]).fetchall()
        return self._unpacked(found[0][0] if found else b"", kind)

    def _unpacked(self, data: bytes, kind: type[T]) -> T:
        stored = unpack(data, kind)
        if stored is None:
            raise InputError(f"{self._path} has fits that cannot be read. {_RUN_FIRST}")
        return stored
