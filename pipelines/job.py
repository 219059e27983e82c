"""The nightly job as a list of stages. The Prefect flow and --direct both run exactly these."""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from datetime import date
from pathlib import Path

import duckdb

from pipelines import warehouse
from pipelines.analysis.across import across_cohorts, outlook
from pipelines.analysis.belief import Belief
from pipelines.analysis.case import Advice
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.fitting import fit_cohorts
from pipelines.analysis.wording import plural
from pipelines.batches import Send, advise_all
from pipelines.errors import InputError, RunError, TransientError
from pipelines.ingest.loader import Loaded, load_inbox
from pipelines.publish import write_outputs
from pipelines.publish.swap import Outputs
from pipelines.site import Site
from pipelines.site.lock import exclusively
from pipelines.summary import Summary, summarise
from pipelines.warehouse import derive, results, upkeep
from pipelines.warehouse.cohorts import read_cohorts

STAGES = ("load", "build_lives", "fit", "advise", "publish")
RETRY_DELAYS = (1.0, 4.0)  # seconds
CURRENT: ContextVar["Job"] = ContextVar("job")  # how the flow's tasks find their job


class Job:
    """One run on one site. Each stage may be repeated after a transient fault.

    With `dry`, the job works on a scratch copy of the warehouse, so that the site is left as it was.
    """

    db: duckdb.DuckDBPyConnection
    loaded: Loaded
    period: derive.Period
    cohorts: list[Cohort]
    beliefs: list[Belief | Exception]
    advice: list[Advice]

    def __init__(
        self,
        site: Site,
        as_of: date | None,
        progress: Callable[[str], None],
        dry: bool = False,
        send: Send | None = None,
    ) -> None:
        self.site, self.as_of, self.progress, self.dry, self._send = site, as_of, progress, dry, send
        self.seconds: dict[str, float] = {}
        self._resources = contextlib.ExitStack()
        self._run: int | None = None

    def __enter__(self) -> "Job":
        if not self.dry:
            with _faults_named():
                self._resources.enter_context(exclusively(self.site))
                Outputs(self.site.out, self.progress).recover()
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        # Input that stopped the run must not linger. After any other fault the rows stay, in case the file is gone by
        # tomorrow.
        with _faults_named(), self._resources:
            if isinstance(error, InputError) and hasattr(self, "db") and not self.dry:
                upkeep.undo_loads(self.db)
            elif error is not None and hasattr(self, "db"):  # closing would wait for a query that a signal cut into
                self.db.interrupt()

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

    def _open(self) -> None:
        if hasattr(self, "db"):
            return
        path = self.site.warehouse
        if self.dry:
            path = Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="wearplan-"))) / path.name
            warehouse.copy_closed(self.site.warehouse, path)
        self.db = self._resources.enter_context(warehouse.connect(path))
        upkeep.remember_loads(self.db)

    def resume_last_run(self) -> bool:
        """Take up the records and date of the last published run, in place of loading; false if there was none."""
        with _faults_named():
            self._open()
        last = self.db.sql("select arg_max(as_of, run_id) from runs where published").fetchall()[0][0]
        self.as_of, self.loaded = self.as_of or last, Loaded([], [], [], [])
        return last is not None

    def narrow_to(self, asset: str) -> None:
        """Advise only on what can bear on this asset: its class, or everything where there are plans."""
        classes = {cohort.asset_class for cohort in self.cohorts if asset in cohort.positions.asset_id}
        kept = [i for i, cohort in enumerate(self.cohorts) if cohort.asset_class in classes or self.site.settings.plan]
        self.cohorts, self.beliefs = [self.cohorts[i] for i in kept], [self.beliefs[i] for i in kept]

    def load(self) -> None:
        self._open()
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
        self.advice = advice = advise_all(list(zip(self.cohorts, self.beliefs, strict=True)), self._send, self.progress)
        faults = [item.failure for item in advice if item.failure]
        worked_out = {strategy for item in advice if not item.failure for strategy in item.rows.get("strategy", ())}
        if faults and not worked_out - {"not_enough_data"}:
            raise RunError(
                f"No cohort could be worked out, through a fault in Wearplan and not in the records ({faults[0]}). "
                "The outputs are as they were. Install Wearplan again in a fresh environment, and report this."
            )
        for fault in faults:
            derive.note(self.db, "cohort_failed", fault)
        tables, problems = across_cohorts(self.site.settings, self.cohorts, advice, self.period.as_of, self.progress)
        if not self.dry:
            self.progress("Forecasting the year ahead")
            more, faults = outlook(advice, self.period.as_of)
            tables, problems = tables | more, problems + faults
        for problem in problems:
            derive.note(self.db, "plan", problem)
        results.tabulate(self.db, self.cohorts, advice, tables)
        results.compare_with_last_run(self.db, self.site.settings)
        derive.account(self.db)

    def publish(self) -> None:
        self.progress("Writing outputs")
        self._run = self._run or results.record(self.db, self.site.settings, self.period.as_of)
        with Outputs(self.site.out, self.progress).replacing() as folder:
            write_outputs(self.db, folder, self.site, self.summary(), self.advice, self._run)
        self.db.execute("update runs set published = true where run_id = ?", [self._run])
        upkeep.prune(self.db, self.site.settings)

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
    except (
        OSError,
        duckdb.IOException,
        duckdb.OutOfMemoryException,
        duckdb.FatalException,
        duckdb.TransactionException,
    ) as error:
        raise RunError(
            f"{error}. Check the disk's free space and permissions; out/ still holds one whole run."
        ) from error
