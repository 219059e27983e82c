"""The nightly job as a Prefect flow.

Importing this imports Prefect with whatever settings are in force. The command calls `prefect_setup.configure` first.
"""

import contextlib
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import cast
from uuid import UUID

import httpx
from prefect import flow, get_run_logger, runtime, tags
from prefect.artifacts import create_markdown_artifact
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import StateType
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.states import Completed, Failed, State

from .. import api, logs
from ..api import Result
from ..errors import RunError
from ..publish.summary import Summary
from ..site import SITE_FILE, Site
from . import abandoned, tasks
from .tasks import whole


@flow(name="wearplan-nightly", persist_result=False)
def nightly(
    site: str | Path,
    as_of: date | None = None,
    fail_if_stale: bool = False,
    dask: str | None = None,
    workers: int | None = None,
) -> Result:
    """Load a site's exports, fit its cohorts and publish one recommendation per position.

    Args:
        site: The folder that holds wearplan.toml.
        as_of: The day to which the records are complete. By default, that of the newest.
        fail_if_stale: Count old records as a failure, after publishing.
        dask: The address of a Dask scheduler, to which the cohorts' work is sent.
        workers: How many processes to fit in. By default one a core.
    """
    with logs.listening(_tell_prefect), api.nightly_job(Path(site), workers, dask, retry=False) as job:
        _take_over_site(job.site)
        job.prepare()
        loaded = tasks.load(job)
        records = tasks.build_lives(job, whole(loaded), as_of)
        audited = tasks.audit(job, whole(records))
        fits = tasks.fit(job, whole(audited))
        verdicts = tasks.judge(job, whole(fits))
        advised = tasks.advise(job, whole(verdicts))
        planned = tasks.plan(job, whole(advised))
        summary = tasks.publish(job, whole(planned))
        result = api.result_of(job, summary)
    _show(summary)
    return cast(Result, _final_state(summary, result, fail_if_stale))  # Prefect gives the caller the state's data


def _tell_prefect(level: int, message: str) -> None:
    """Under the task that is running."""
    get_run_logger().log(level, "%s", message)


def _take_over_site(site: Site) -> None:
    """This run holds the site, so any other is dead. Its tag lets the next run say the same of this one."""
    this_run = UUID(runtime.flow_run.id)
    tag = abandoned.TAG + abandoned.identity(site)
    with get_client(sync_client=True) as client:
        if tag not in runtime.flow_run.tags:
            client.update_flow_run(this_run, tags=[*runtime.flow_run.tags, tag])
        abandoned.mark_crashed(client, site, [StateType.RUNNING], but=this_run)


def _show(summary: Summary) -> None:
    """On the run's page."""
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
            get_run_logger().warning("%s", issue.describe())


def _final_state(summary: Summary, result: Result, fail_if_stale: bool) -> State:
    if error := api.shortfall(summary, result, fail_if_stale):
        name = "FileRefused" if summary.refused else "StaleData"
        return Failed(name=name, message=" ".join(summary.faults(fail_if_stale)), data=error)
    if summary.stale:
        return Completed(name="StaleData", message=summary.stale, data=result)
    return Completed(message=" ".join(summary.advice_lines()), data=result)


def run_flow(site: Site, as_of: date | None, fail_if_stale: bool, dask: str | None, workers: int | None) -> Result:
    """For a process that ends with the flow."""
    of_site = [abandoned.TAG + abandoned.identity(site)] if (site.root / SITE_FILE).is_file() else []
    with server_named(), tags(*of_site):
        try:
            return nightly(str(site.root), as_of, fail_if_stale, dask, workers)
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
