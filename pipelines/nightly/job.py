"""One run on one site: what its stages share, and their order. The Prefect flow and --direct both run exactly this."""

import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import cached_property
from types import TracebackType
from typing import TypeVar

import duckdb

from .. import warehouse
from ..audit.cohort import Outline
from ..errors import InputError, RunError, TransientError
from ..phrases import plural
from ..progress import Progress
from ..publish import report, results, write_outputs
from ..publish.summary import Summary
from ..publish.swap import Outputs
from ..site import Site
from ..site.lock import exclusively
from ..sources.loader import Loaded, load_inbox
from ..warehouse import upkeep
from ..workers import Workers
from . import stages
from .cores import Cores

T = TypeVar("T")
RETRY_DELAYS = (1.0, 4.0)  # seconds


class Job:
    """Each stage may be repeated after a transient fault.

    With `dry`, the job works on a scratch copy of the warehouse, so that the site is left as it was.
    """

    def __init__(
        self,
        site: Site,
        progress: Callable[[str], None],
        *,
        workers: int | None = None,
        dask: str | None = None,
        dry: bool = False,
    ) -> None:
        self.site, self.progress, self.dry = site, Progress(progress), dry
        self._cores, self._dask, self._scratch = workers, dask, None if dry else site.state
        self.seconds: dict[str, float] = {}
        self._resources = contextlib.ExitStack()
        self._run: int | None = None

    def __enter__(self) -> "Job":
        with contextlib.ExitStack() as resources, _faults_named():
            if not self.dry:
                resources.enter_context(exclusively(self.site))
                Outputs(self.site.out, self.progress).recover()
            self._resources = resources.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        # Input that stopped the run must not linger. After any other fault the rows stay, in case the file is gone by
        # tomorrow.
        with _faults_named():
            try:
                if error is not None and "db" in vars(self):
                    self.db.interrupt()  # closing would wait for a query that a signal cut into
                    if isinstance(error, InputError) and not self.dry:
                        upkeep.undo_loads(self.db)
            finally:
                self._resources.__exit__(kind, error, trace)  # the warehouse looks for damage behind an error

    @cached_property
    def db(self) -> duckdb.DuckDBPyConnection:
        with _faults_named():
            db = self._resources.enter_context(warehouse.connect(self.site.warehouse, on_a_copy=self.dry))
            upkeep.remember_loads(db)
        return db

    @cached_property
    def workers(self) -> Workers:
        if self._dask is None:
            return self._resources.enter_context(contextlib.closing(Cores(self._cores, self.progress, self._scratch)))
        from .cluster import Cluster

        return self._resources.enter_context(contextlib.closing(Cluster(self._dask, self.progress)))

    def run(self, as_of: date | None) -> Summary:
        if self.site.settings.plan:  # its searches take seconds on any site, and are shared
            self.workers.prepare()
        planned = self.plan(self.advise(self.build_lives(self.load(), as_of)))
        if self.dry:
            return self._stage("publish", lambda: stages.tabulate(self.db, self.site.settings, planned))
        self.progress("Writing outputs")
        return self._stage("publish", lambda: self._publish(planned))

    def load(self) -> Loaded:
        return self._stage("load", lambda: load_inbox(self.db, self.site, self.progress))

    def build_lives(self, loaded: Loaded, as_of: date | None) -> stages.Records:
        self.progress("Building lives")
        settings, scratch = self.site.settings, self._scratch
        return self._stage(
            "build_lives",
            lambda: stages.build_lives(self.db, settings, loaded, as_of, self.workers, self.progress, scratch),
        )

    def advise(self, records: stages.Records, wanted: Callable[[Outline], bool] | None = None) -> stages.Advised:
        """The three stages from records to advice."""
        self.progress(f"Fitting {plural(len(records.outlines), 'cohort')}")
        fits = self._stage("fit", lambda: stages.fit(records, self.site.settings, self.workers, wanted))
        verdicts = self._stage("judge", lambda: stages.judge(fits, self.workers))
        self.progress("Pricing strategies")
        return self._stage("advise", lambda: stages.advise(verdicts, self.workers))

    def plan(self, advised: stages.Advised) -> stages.Planned:
        settings, whole = self.site.settings, not self.dry
        return self._stage("plan", lambda: stages.plan(advised, settings, self.workers, self.progress, whole))

    def _publish(self, planned: stages.Planned) -> Summary:
        db, settings, as_of = self.db, self.site.settings, planned.records.period.as_of
        cases, services = planned.all_cohorts(self.workers), planned.services
        with ThreadPoolExecutor(1) as thread:
            drawing = thread.submit(report.draw, cases)
            summary = stages.tabulate(db, settings, planned)
            self._run = self._run or results.record(
                db, settings, as_of, services, planned.register.to_store, planned.to_store
            )
            with Outputs(self.site.out, self.progress).replacing() as folder:
                write_outputs(db, folder, self.site, summary, cases, drawing, services, self._run, self.progress)
        db.execute("update runs set published = true where run_id = ?", [self._run])
        upkeep.prune(db, settings)
        return summary

    def _stage(self, name: str, work: Callable[[], T]) -> T:
        def attempt() -> T:
            start = time.perf_counter()
            with _faults_named():
                result = work()
            self.seconds[name] = time.perf_counter() - start
            return result

        return self.retrying(name, attempt)

    def retrying(self, name: str, attempt: Callable[[], T]) -> T:
        """Run one stage. Under Prefect, a task does this instead."""
        for delay in RETRY_DELAYS:
            try:
                return attempt()
            except TransientError as error:
                self.progress(f"{error} Trying again.")
                time.sleep(delay)
        return attempt()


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
