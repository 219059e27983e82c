"""The nightly job as a Prefect flow.

Prefect reads its settings on import, so call `prefect_setup.configure` before importing this module.
"""

import contextlib
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any, TypeVar
from uuid import UUID

import httpx
from prefect import flow, get_run_logger, runtime, tags, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import StateType
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.states import Completed, Failed, State

from ..errors import RunError, TransientError
from ..nightly.job import RETRY_DELAYS, Job
from ..publish.summary import Summary
from ..site import SITE_FILE, Site
from . import abandoned

T = TypeVar("T")


def _is_transient(_task: Any, _run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


@task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_DELAYS),
    retry_delay_seconds=list(RETRY_DELAYS),
    retry_condition_fn=_is_transient,
)
def _stage() -> Any:
    """Its work is no argument, since Prefect would look through all the data."""
    return _JobInTasks.attempt.get()()


class _JobInTasks(Job):
    attempt: ContextVar[Callable[[], Any]] = ContextVar("attempt")

    def retrying(self, name: str, attempt: Callable[[], T]) -> T:
        token = _JobInTasks.attempt.set(attempt)
        try:
            return _stage.with_options(name=name)()
        finally:
            _JobInTasks.attempt.reset(token)


class _Unsound(Exception):
    """The run published, but should be seen as failed."""

    def __init__(self, summary: Summary, message: str) -> None:
        super().__init__(message)
        self.summary = summary


@flow(name="wearplan-nightly", persist_result=False)
def nightly(
    site: str,
    as_of: date | None = None,
    fail_if_stale: bool = False,
    dask: str | None = None,
    workers: int | None = None,
) -> Any:
    """Load a site's exports, fit its cohorts and publish one recommendation per position."""
    log = get_run_logger()

    def report(message: str) -> None:
        log.info("%s", message)
        print(message, file=sys.stderr, flush=True)

    with _JobInTasks(Site.open(Path(site)), report, workers=workers, dask=dask) as job:
        with get_client(sync_client=True) as client:
            abandoned.mark_crashed(client, job.site, [StateType.RUNNING], but=UUID(runtime.flow_run.id))
        summary = job.run(as_of)
    lines = [
        *(refusal.message for refusal in summary.refused),
        summary.rows_line(),
        *summary.text_lines,
        *summary.advice_lines(),
        *summary.issue_lines(20),
    ]
    indented = "\n".join("    " + " ".join(line.split()) for line in lines)  # a code block, so that text stays text
    create_markdown_artifact(f"# Wearplan, as of {summary.as_of}\n\n{indented}\n", key="wearplan-summary")
    for issue in summary.issues:
        if issue.effect == "high":
            log.warning("%s", issue.describe())
    if faults := summary.faults(fail_if_stale):
        return Failed(
            name="FileRefused" if summary.refused else "StaleData",
            message=" ".join(faults),
            data=_Unsound(summary, faults[0]),
        )
    if summary.stale:
        return Completed(name="StaleData", message=summary.stale, data=summary)
    return Completed(message=" ".join(summary.advice_lines()), data=summary)


def run_flow(site: Site, as_of: date | None, fail_if_stale: bool, dask: str | None, workers: int | None) -> Summary:
    of_site = [abandoned.TAG + abandoned.identity(site)] if (site.root / SITE_FILE).is_file() else []
    with server_named(), tags(*of_site):
        try:
            return nightly(str(site.root), as_of, fail_if_stale, dask, workers)
        except _Unsound as unsound:
            return unsound.summary
        finally:  # while the server is still there to take them
            APILogWorker.drain_all(timeout=30)
            EventsWorker.drain_all(timeout=30)


@contextlib.contextmanager
def server_named() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        fault = error
        while isinstance(fault, ExceptionGroup):
            fault = fault.exceptions[0]
        unreachable = any(words in str(fault) for words in ("Failed to reach API", "ephemeral", "error threshold"))
        if not (isinstance(fault, httpx.TransportError) or (isinstance(fault, RuntimeError) and unreachable)):
            raise
        raise RunError(f"Prefect's server cannot be reached: {fault}. Start it, or correct PREFECT_API_URL.") from error
