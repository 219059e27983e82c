"""One run on one site: what its stages share, and their order. The Prefect flow makes a task of each stage."""

import contextlib
import contextvars
import logging
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from types import TracebackType
from typing import TypeVar

import duckdb
from threadpoolctl import threadpool_limits

from .. import logs, warehouse
from ..audit.cohort import Outline
from ..errors import InputError, RunError, TransientError
from ..phrases import plural
from ..progress import Progress
from ..publish import report, results, write_outputs
from ..publish.summary import Summary
from ..publish.swap import Outputs
from ..site import Site
from ..site.lock import exclusively
from ..sources.frame_input import FrameInput
from ..sources.loader import Loaded, load_inbox
from ..version import VERSION
from ..warehouse import upkeep
from ..workers import Workers
from . import stages, storing
from .cores import Cores
from .processes import ONE_THREAD_EACH

T = TypeVar("T")
RETRY_DELAYS = (1.0, 4.0)  # seconds
LOG_FILE = "wearplan.log"  # in state/


class Job:
    """Each stage is repeated after a transient fault, unless `retry` is off because Prefect does that.

    With `dry`, the job works on a scratch copy of the warehouse, so that the site is left as it was.
    With `frames`, it reads those in place of the inbox, and with `warehouse`, that file in place of the site's own.
    """

    def __init__(
        self,
        site: Site,
        progress: Callable[[str], None],
        *,
        workers: int | None = None,
        dask: str | None = None,
        dry: bool = False,
        retry: bool = True,
        frames: FrameInput | None = None,
        warehouse: Path | None = None,
    ) -> None:
        self.site = site
        self.progress = Progress(progress)
        self.dry = dry
        self._cores = workers
        self._dask = dask
        self._retry = retry
        self._frames = frames
        self._warehouse = warehouse or site.warehouse
        # A spill file stays open as long as anything refers to it, and Windows could not remove a folder that had one.
        self._scratch = None if dry or frames else site.state
        self._resources = contextlib.ExitStack()
        self._log_file: logs.Listener = lambda level, message: None
        self._run: int | None = None

    def __enter__(self) -> "Job":
        with contextlib.ExitStack() as resources, _faults_named():
            if not ONE_THREAD_EACH.keys() & os.environ.keys():  # as in the workers, so that all give the same figures
                resources.enter_context(threadpool_limits(1))
            if not self.dry:
                resources.enter_context(exclusively(self.site))
                self._log_file = resources.enter_context(_site_log(self.site))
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
            db = self._resources.enter_context(warehouse.connect(self._warehouse, on_a_copy=self.dry))
            upkeep.remember_loads(db)
        return db

    @cached_property
    def workers(self) -> Workers:
        if self._dask is None:
            return self._resources.enter_context(contextlib.closing(Cores(self._cores, self.progress, self._scratch)))
        from .cluster import Cluster

        return self._resources.enter_context(contextlib.closing(Cluster(self._dask, self.progress)))

    def run(self, as_of: date | None) -> Summary:
        self.prepare()
        loaded = self.load()
        records = self.build_lives(loaded, as_of)
        advised = self.advise(records)
        planned = self.plan(advised)
        return self.publish(planned)

    def prepare(self) -> None:
        """Start the workers early for a shutdown plan, whose searches take seconds on any site."""
        if self.site.settings.plan:
            self.workers.prepare()

    def load(self) -> Loaded:
        if frames := self._frames:
            return self._stage(lambda: frames.load(self.db, self.progress))
        return self._stage(lambda: load_inbox(self.db, self.site, self.progress))

    def build_lives(self, loaded: Loaded, as_of: date | None) -> stages.Records:
        self.progress("Building lives")
        settings = self.site.settings
        records = self._stage(
            lambda: stages.build_lives(self.db, settings, loaded, as_of, self.workers, self.progress, self._scratch)
        )
        self.site = replace(self.site, settings=records.settings)
        return records

    def advise(self, records: stages.Records, wanted: Callable[[Outline], bool] | None = None) -> stages.Advised:
        """The four stages from records to advice."""
        audited = self.audit(records)
        fits = self.fit(audited, wanted)
        verdicts = self.judge(fits)
        return self.price(verdicts)

    def audit(self, records: stages.Records) -> stages.Records:
        self.progress("Auditing the orders")
        return self._stage(lambda: stages.audit(records, self.workers))

    def fit(self, records: stages.Records, wanted: Callable[[Outline], bool] | None = None) -> stages.Fits:
        self.progress(f"Fitting {plural(len(records.outlines), 'cohort')}")
        return self._stage(lambda: stages.fit(records, self.site.settings, self.workers, wanted))

    def judge(self, fits: stages.Fits) -> stages.Verdicts:
        return self._stage(lambda: stages.judge(fits, self.workers))

    def price(self, verdicts: stages.Verdicts) -> stages.Advised:
        self.progress("Pricing strategies")
        return self._stage(lambda: stages.advise(verdicts, self.workers))

    def plan(self, advised: stages.Advised) -> stages.Planned:
        whole = not self.dry
        return self._stage(lambda: stages.plan(advised, self.site.settings, self.workers, self.progress, whole))

    def publish(self, planned: stages.Planned) -> Summary:
        """A dry job only makes the tables."""
        if self.dry:
            return self._stage(lambda: stages.tabulate(self.db, self.site.settings, planned))
        self.progress("Writing outputs")
        summary = self._stage(partial(self._publish, planned))
        for fault in summary.faults(fail_if_stale=True):
            self._log_file(logging.WARNING, fault)
        self._log_file(logging.INFO, f"Published {summary.advice_lines()[0]}")
        return summary

    def _publish(self, planned: stages.Planned) -> Summary:
        db, settings, as_of = self.db, self.site.settings, planned.records.period.as_of
        cases, services = planned.all_cohorts(self.workers), planned.services
        with ThreadPoolExecutor(1) as thread:
            drawing = thread.submit(contextvars.copy_context().run, report.draw, cases)  # with this run's log
            summary = stages.tabulate(db, settings, planned)
            self._run = self._run or results.record(
                db,
                settings,
                as_of,
                services,
                planned.register.to_store,
                planned.to_store,
                storing.inputs_to_store(planned, settings),
            )
            with Outputs(self.site.out, self.progress).replacing() as folder:
                write_outputs(db, folder, self.site, summary, cases, drawing, services, self._run, self.progress)
        db.execute("update runs set published = true where run_id = ?", [self._run])
        upkeep.prune(db, settings)
        return summary

    def _stage(self, work: Callable[[], T]) -> T:
        attempt = _faults_named()(work)
        for delay in RETRY_DELAYS if self._retry else ():
            try:
                return attempt()
            except TransientError as error:
                self.progress(f"{error} Trying again.")
                time.sleep(delay)
        return attempt()


@contextlib.contextmanager
def _site_log(site: Site) -> Iterator[logs.Listener]:
    """What ends a run is raised to its caller, and so is logged to the file alone."""
    with logs.kept_in(site.state / LOG_FILE) as write:
        write(logging.INFO, f"Wearplan {VERSION} begins a run")
        try:
            yield write
        except InputError as error:
            write(logging.ERROR, f"Bad input stopped the run: {error}")
            raise
        except BaseException as error:
            write(logging.ERROR, f"The run stopped:\n{logs.traceback_text(error)}")
            raise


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
