"""The nightly job as a list of stages. The Prefect flow and --direct both run exactly these."""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

import duckdb

from pipelines import warehouse
from pipelines.analysis.across import across_cohorts
from pipelines.analysis.belief import Belief
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.decision import advise
from pipelines.analysis.fitting import fit_cohorts
from pipelines.analysis.wording import plural
from pipelines.errors import InputError, RunError, TransientError
from pipelines.ingest.loader import Loaded, load_inbox
from pipelines.publish import publish
from pipelines.site import Site
from pipelines.summary import Summary, summarise
from pipelines.warehouse import derive, results
from pipelines.warehouse.cohorts import read_cohorts

STAGES = ("load", "build_lives", "fit", "advise", "publish")
RETRY_DELAYS = (1.0, 4.0)  # seconds


class Job:
    """One run on one site. Each stage may be repeated after a transient fault.

    With `dry`, the job works on a scratch copy of the warehouse, so that the site is left as it was.
    """

    db: duckdb.DuckDBPyConnection
    loaded: Loaded
    period: derive.Period
    cohorts: list[Cohort]
    beliefs: list[Belief | Exception]

    def __init__(self, site: Site, as_of: date | None, progress: Callable[[str], None], dry: bool = False) -> None:
        self.site, self.as_of, self.progress, self.dry = site, as_of, progress, dry
        self.seconds: dict[str, float] = {}
        self._resources = contextlib.ExitStack()
        self._run: int | None = None

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def stage(self, name: str) -> None:
        start = time.perf_counter()
        with _faults_named():
            getattr(self, name)()
        self.seconds[name] = time.perf_counter() - start

    def run(self, stages: tuple[str, ...] = STAGES) -> None:
        """Run stages with no orchestrator, retrying as the flow does."""
        for name in stages:
            for delay in (*RETRY_DELAYS, None):
                try:
                    self.stage(name)
                    break
                except TransientError as error:
                    if delay is None:
                        raise
                    self.progress(f"{error} Trying again.")
                    time.sleep(delay)

    def load(self) -> None:
        if not hasattr(self, "db"):
            path = self.site.warehouse
            if self.dry:
                path = Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="wearplan-"))) / path.name
                warehouse.copy_files(self.site.warehouse, path)
            path.parent.mkdir(exist_ok=True)
            self.db = self._resources.enter_context(warehouse.connect(path))
        self.loaded = load_inbox(self.db, self.site, self.progress)

    def build_lives(self) -> None:
        self.progress("Building lives")
        try:
            self.period = derive.derive(self.db, self.site.settings, self.as_of)
        except derive.NothingToUse:
            if self.loaded.refused:
                raise InputError(self.loaded.refused[0].message) from None
            raise
        for refusal in self.loaded.refused:
            derive.note(self.db, "refused_file", refusal.message, refusal.file)
        for pattern in self.loaded.unmatched:
            derive.note(self.db, "no_files", pattern)
        for file in self.loaded.unread:
            derive.note(self.db, "unread_file", file, file)
        self.cohorts = read_cohorts(self.db, self.site.settings, self.period.as_of)

    def fit(self) -> None:
        self.progress(f"Fitting {plural(len(self.cohorts), 'cohort')}")
        self.beliefs = fit_each(self.cohorts)

    def advise(self) -> None:
        self.progress("Pricing strategies")
        advice = [advise(cohort, belief) for cohort, belief in zip(self.cohorts, self.beliefs, strict=True)]
        for item in advice:
            if item.failure:
                derive.note(self.db, "cohort_failed", item.failure)
        tables, problems = across_cohorts(self.site.settings, self.cohorts, advice, self.period.as_of, self.progress)
        for problem in problems:
            derive.note(self.db, "plan", problem)
        results.tabulate(self.db, self.cohorts, advice, tables)
        derive.account(self.db)

    def publish(self) -> None:
        self.progress("Writing outputs")
        self._run = self._run or results.record(self.db, self.site.settings, self.period.as_of)
        publish(self.db, self.site, self._run)

    def summary(self) -> Summary:
        return summarise(self.db, self.site, self.period, self.loaded)


def fit_each(cohorts: list[Cohort]) -> list[Belief | Exception]:
    """Fit all in one batch. If that fails, find the cohorts that cause it, and fit the rest without them."""

    def attempt(batch: list[Cohort]) -> list[Belief | Exception]:
        try:
            return list(fit_cohorts(batch)) if batch else []
        except Exception as error:
            return [error] * len(batch)

    beliefs = attempt(cohorts)
    if beliefs and isinstance(beliefs[0], Exception):
        alone = [attempt([cohort])[0] for cohort in cohorts]
        together = iter(attempt([c for c, belief in zip(cohorts, alone, strict=True) if isinstance(belief, Belief)]))
        beliefs = [next(together) if isinstance(belief, Belief) else belief for belief in alone]
    return beliefs


@contextlib.contextmanager
def _faults_named() -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise TransientError(f"{error.filename}: {error.strerror}. Close any program that has it open.") from error
    except (OSError, duckdb.IOException, duckdb.OutOfMemoryException, duckdb.FatalException) as error:
        raise RunError(
            f"{error}. Check the disk's free space and permissions; the last outputs are untouched."
        ) from error
