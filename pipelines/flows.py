"""The nightly job as a Prefect flow. This is the only module that knows Prefect.

Prefect reads its settings on import, so call `prefect_setup.configure` before importing this module.
"""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import State

from pipelines.cli.console import progress
from pipelines.errors import InputError, RunError, TransientError
from pipelines.job import RETRY_DELAYS, STAGES, Job
from pipelines.site import Site
from pipelines.summary import Summary


class FilesRefused(InputError):
    """The run finished without some files. Raised after publishing, so that Prefect shows the run as failed."""

    def __init__(self, summary: Summary) -> None:
        super().__init__(" ".join(summary.refused))
        self.summary = summary


def _is_transient(_task: Any, _run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


@flow(name="wearplan-nightly", persist_result=False)
def nightly(site: str, as_of: date | None = None) -> Summary:
    """Load a site's exports, fit its cohorts and publish one recommendation per position."""
    log = get_run_logger()

    def report(message: str) -> None:
        log.info("%s", message)
        progress(message)

    with Job(Site.open(Path(site)), as_of, report) as job:

        def run_stage(name: str) -> None:  # only the name passes through Prefect, never the data
            job.stage(name)

        for name in STAGES:
            task(
                name=name,
                cache_policy=NO_CACHE,
                persist_result=False,
                retries=len(RETRY_DELAYS),
                retry_delay_seconds=list(RETRY_DELAYS),
                retry_condition_fn=_is_transient,
            )(run_stage)(name)
        summary = job.summary()
    lines = [*summary.refused, summary.rows_line(), *summary.advice_lines(), *summary.issue_lines(20)]
    for issue in summary.issues:
        if issue.code in ("stale_records", "refused_file", "cohort_failed"):
            log.warning("%s", issue.describe())
    indented = "\n".join("    " + " ".join(line.split()) for line in lines)  # a code block, so that text stays text
    create_markdown_artifact(f"# Wearplan, as of {summary.as_of}\n\n{indented}\n", key="wearplan-summary")
    if summary.refused:
        raise FilesRefused(summary)
    return summary


def run_flow(site: Site, as_of: date | None) -> Summary:
    try:
        return nightly(str(site.root), as_of)
    except FilesRefused as refused:
        return refused.summary
    except RuntimeError as error:
        if "Failed to reach API" not in str(error) and "ephemeral" not in str(error):
            raise
        raise RunError(f"Prefect: {error} Start that server, correct PREFECT_API_URL, or add --direct.") from error
