"""Wearplan from Python. The command line and the Prefect flow go through here too."""

import contextlib
import importlib.util
import numbers
import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from . import logs, warehouse
from .drafting.labels import write_labels
from .drafting.new_site import SiteDraft, init_site
from .errors import InputError, os_errors_named, relocated
from .nightly.job import Job
from .publish.outputs import OUTPUTS
from .publish.summary import Summary
from .publish.swap import Outputs
from .publish.tables import write_csv
from .result import Check, IncompleteRun, Result
from .result.published import Published, table_of
from .review.backtest import Backtest, backtest
from .review.explain import explain
from .site import SITE_FILE, marks
from .site import Site as SiteFolder
from .site.lock import exclusively
from .sources.frame_input import FrameInput
from .sql import CONFIG
from .warehouse import upkeep
from .warehouse.upkeep import Withdrawal
from .what_if import WhatIf, what_if

__all__ = [
    "Backtest",
    "Check",
    "IncompleteRun",
    "LabelFile",
    "Result",
    "Site",
    "SiteDraft",
    "WhatIf",
    "Withdrawal",
    "advise",
]

_MOST_WORKERS = 256
_MOST_LABELS = _MOST_DAYS = 100_000
_BACKTEST_TABLES = ("cohorts", "deciles", "positions", "services", "renewals")


def advise(
    work_orders: pd.DataFrame | None = None,
    assets: pd.DataFrame | None = None,
    *,
    readings: pd.DataFrame | None = None,
    meters: pd.DataFrame | None = None,
    labels: pd.DataFrame | None = None,
    decisions: pd.DataFrame | None = None,
    answers: pd.DataFrame | None = None,
    corrections: pd.DataFrame | None = None,
    cohorts: pd.DataFrame | None = None,
    pm_tasks: pd.DataFrame | None = None,
    settings: Mapping[str, Any] | None = None,
    as_of: date | str | None = None,
    workers: int | None = None,
) -> Result:
    """Give the advice that a new site's first run would give on these records. Nothing is changed, kept or printed.

    Args:
        work_orders: `asset_id`, `date` and `work_type`, and any of the table's optional columns.
        assets: `asset_id`, and best `asset_class` and `installed` too. Any unknown column is a covariate.
        readings: `asset_id`, `date`, `measure` and `value`; or a column for each measure.
        meters: `asset_id`, `date` and `value`.
        labels: `description`, with its `component` or `failure_mode`.
        decisions: `proposal_id` and `decision`.
        answers: `question_id` and `answer`.
        corrections: `work_order_id` or `asset_id`, with `field` and `value`.
        cohorts: A rule in each row. A column is a key of `[[cohort]]`, or else selects by the asset list's.
        pm_tasks: Today's list of PM tasks: `task_id`, `asset_id` or `asset_class`, `interval` and `unit`.
        settings: What wearplan.toml would hold, such as `{"defaults": {"failure_cost": 9000}}`.
            An entry of `source` says how to read the DataFrame of its `table`, and needs no `files`.
        as_of: The day to which the records are complete; later ones are hidden. By default, that of the newest.
        workers: How many processes to fit in. By default one a core, once the work proves long enough.

    Raises:
        InputError: A table or a setting cannot be used. Single bad rows are only listed, in `data_issues`.
        RunError: The run failed for a reason outside its input, such as a full disk.
    """
    tables = {
        "assets": assets,
        "work_orders": work_orders,
        "readings": readings,
        "meters": meters,
        "labels": labels,
        "decisions": decisions,
        "answers": answers,
        "corrections": corrections,
        "cohorts": cohorts,
        "pm_tasks": pm_tasks,
    }
    frames = FrameInput(tables, settings)
    day = _optional_day("as_of", as_of)
    workers = _optional_count("workers", workers, _MOST_WORKERS)

    with os_errors_named(), tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        site = SiteFolder(Path(scratch, "Advice"), frames.settings)  # the report is headed by the folder's name
        site.root.mkdir()
        try:
            with Job(site, logs.info, workers=workers, frames=frames) as job:
                return result_of(job, job.run(day), read_now=True)
        except InputError as error:
            raise relocated(error, frames.locate) from None


@dataclass(frozen=True)
class LabelFile:
    path: Path
    descriptions: int


class Site:
    """A folder with wearplan.toml, an inbox and a warehouse. Each method does what the command of its name does.

    The site file is read afresh by each call. None of them uses Prefect: for that, see `wearplan.flows.nightly`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._root = SiteFolder.unread(Path(path)).root

    @property
    def path(self) -> Path:
        return self._root

    def __repr__(self) -> str:
        return f"wearplan.Site({str(self._root)!r})"

    @os_errors_named()
    def init(self, *exports: str | os.PathLike[str]) -> SiteDraft:
        """Copy files or folders into the inbox, draft wearplan.toml from their values, and check it."""
        return init_site(self._root, map(Path, exports), logs.info)

    @os_errors_named()
    def run(
        self,
        as_of: date | str | None = None,
        *,
        workers: int | None = None,
        dask: str | None = None,
        fail_if_stale: bool = False,
    ) -> Result:
        """Load the inbox, give advice and publish it to out/. The result stays as it is when the site runs again.

        Args:
            as_of: The day to which the records are complete; later ones are hidden. By default, that of the newest.
            workers: How many processes to fit in. By default one a core, once the work proves long enough.
            dask: The address of a Dask scheduler, to which the cohorts' work is sent instead.
            fail_if_stale: Raise IncompleteRun if the newest record is older than `stale_after_days`.

        Raises:
            IncompleteRun: The advice was published, but a file was refused. The error has the `result`.
            InputError: The site file or an export cannot be used. The outputs are as they were.
            RunError: The run failed for a reason outside its input, such as another run on the site.
        """
        return run_site(self._root, as_of, workers=workers, dask=dask, fail_if_stale=fail_if_stale, read_now=True)

    @os_errors_named()
    def check(self, as_of: date | str | None = None, *, workers: int | None = None) -> Check:
        """Read and validate everything, and change nothing."""
        day = _optional_day("as_of", as_of)
        workers = _optional_count("workers", workers, _MOST_WORKERS)
        (issues,) = (output for output in OUTPUTS if output.name == "data_issues")
        with Job(self._open(), logs.info, workers=workers, dry=True) as job:
            return Check(job.run(day), table_of(job.db, issues))

    @os_errors_named()
    def explain(self, asset: str | int, as_of: date | str | None = None) -> str:
        """One asset's history, fit, strategies and decision, as of the last run. It changes nothing."""
        day = _optional_day("as_of", as_of)
        with Job(self._open(), logs.info, dry=True) as job:
            return "\n".join(explain(job, str(asset), day))

    @os_errors_named()
    def what_if(
        self,
        settings: Mapping[str, Any] | None = None,
        *,
        asset_class: str | None = None,
        component: str | None = None,
        interval: float | str | None = None,
    ) -> WhatIf:
        """Price the last run's fits under other settings, or at an interval of your own. It changes nothing.

        Args:
            settings: Cohort keys, as in `{"failure_cost": 9000}`, or dotted keys of the site file. None unsets one.
            asset_class: Only for this class.
            component: Only for this component.
            interval: In each part's own unit: of the job that it is advised, or else of renewal.

        Raises:
            InputError: A key is unknown, a value is impossible, or the site has not been run.
        """
        published = SiteFolder.unread(self._root).out / "wearplan.duckdb"
        return what_if(published, settings, asset_class, component, interval)

    @os_errors_named()
    def backtest(self, cutoff: date | str, days: int | None = None) -> Backtest:
        """Fit on the records up to `cutoff`, and score against the `days` after it. The tables also go to backtest/."""
        found = backtest(self._open(), _day("cutoff", cutoff), _optional_count("days", days, _MOST_DAYS), logs.info)
        outputs = Outputs(self._root / "backtest", logs.warning)
        outputs.recover()
        with duckdb.connect(config=CONFIG) as db, outputs.replacing() as folder:
            for name in _BACKTEST_TABLES:
                db.register(name, getattr(found, name).round(4))
                write_csv(db, f"from {name}", folder / f"{name}.csv")
        return found

    @os_errors_named()
    def label(self, count: int = 300) -> LabelFile | None:
        """Write the descriptions that are most worth labelling to labels.csv. None means that there are none."""
        count = _count("count", count, _MOST_LABELS)
        path = marks.free_name(self._root / "labels.csv")
        with Job(self._open(), logs.info, dry=True) as job:
            job.build_lives(job.load(), None)
            written = write_labels(job.db, path, count)
            if not job.db.sql("from raw_work_orders where description is not null limit 1").fetchall():
                raise InputError(
                    f"{self._root / SITE_FILE}: no order has a description. Map one in its [[source]]'s columns."
                )
        return LabelFile(path, written) if written else None

    @os_errors_named()
    def exports(self) -> pd.DataFrame:
        """Each export that was loaded: its `number`, its `file`, when it was `loaded`, and its `state`."""
        with self._warehouse() as db:
            loads = upkeep.listed_loads(db)
        table = pd.DataFrame(loads, columns=["number", "file", "loaded", "state"])
        return table.astype({"number": "Int64", "loaded": "datetime64[us]"})

    @os_errors_named()
    def withdraw(self, file: str | int | os.PathLike[str], *, undo: bool = False) -> Withdrawal:
        """Take an export back out of the warehouse, by its name or its number. With `undo`, put it back."""
        with self._warehouse() as db:
            return upkeep.withdraw(db, str(file), undo)

    def _open(self) -> SiteFolder:
        return SiteFolder.open(self._root)

    @contextlib.contextmanager
    def _warehouse(self) -> Iterator[duckdb.DuckDBPyConnection]:
        site = self._open()
        if not site.warehouse.exists():
            raise InputError(f"{site.root} has loaded nothing yet. Remove the file from its inbox instead.")
        with exclusively(site), warehouse.connect(site.warehouse) as db:
            yield db


# The rest is for the command line and the flow, and is not public.


def run_site(
    root: Path,
    as_of: date | str | None,
    *,
    workers: int | None = None,
    dask: str | None = None,
    fail_if_stale: bool = False,
    read_now: bool = False,
) -> Result:
    """Without `read_now` the tables stay on disk until they are asked for, which the command never does."""
    day = _optional_day("as_of", as_of)
    with nightly_job(root, workers, dask) as job:
        summary = job.run(day)
        result = result_of(job, summary, read_now)
    if error := shortfall(summary, result, fail_if_stale):  # outside the job, which undoes its loads on bad input
        raise error
    return result


def nightly_job(root: Path, workers: int | None, dask: str | None, retry: bool = True) -> Job:
    """The job that publishes, for a caller that runs its stages."""
    workers = _optional_count("workers", workers, _MOST_WORKERS)
    if workers and dask:
        raise InputError("workers is for this machine's cores, so it cannot go with dask. Leave one out.")
    if dask:
        require_dask()
    return Job(SiteFolder.open(root), logs.info, workers=workers, dask=dask, retry=retry)


def result_of(job: Job, summary: Summary, read_now: bool = False) -> Result:
    """Call it while the job still holds the site."""
    published = Published(job.site.out, job.site.settings.interval_export)
    if read_now:
        published.read()
    return Result(summary, published)


def shortfall(summary: Summary, result: Result, fail_if_stale: bool) -> IncompleteRun | None:
    """Why a run that published should still count as failed."""
    faults = summary.faults(fail_if_stale)
    return IncompleteRun("\n".join(faults), result) if faults else None


def require_dask() -> None:
    if not importlib.util.find_spec("distributed"):
        raise InputError('--dask needs the optional extra. Install it with: pip install ".[dask]"')


def _optional_day(name: str, value: date | str | None) -> date | None:
    return None if value is None else _day(name, value)


def _day(name: str, value: date | str) -> date:
    """A date, a datetime of Python, pandas or NumPy, or ISO text. Each of those prints as ISO text."""
    try:
        return datetime.fromisoformat(str(value)).date()
    except ValueError:
        raise InputError(f'{name}: "{value}" is not a date. Write it as 2024-12-31.') from None


def _optional_count(name: str, value: int | None, most: int) -> int | None:
    return None if value is None else _count(name, value, most)


def _count(name: str, value: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not 1 <= value <= most:
        raise InputError(f"{name}: {value!r} is not a whole number from 1 to {most:,}.")
    return int(value)
