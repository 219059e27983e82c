"""A Prefect task for each stage of the job.

They share one open warehouse, so they run in turn in the flow's own process, and nothing is cached or persisted.
"""

from collections.abc import Callable
from datetime import date
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State
from prefect.utilities.annotations import opaque

from ..errors import TransientError
from ..nightly.job import RETRY_DELAYS, Job
from ..nightly.stages import Advised, Fits, Planned, Records, Verdicts
from ..publish.summary import Summary
from ..sources.loader import Loaded

P = ParamSpec("P")
T = TypeVar("T")


def whole(result: T) -> T:
    """Hand a stage's result on. Prefect then draws the link between the tasks, but does not look through the data."""
    return cast(T, opaque(result))


def _is_transient(_task: Any, _run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


def _stage(function: Callable[P, T]) -> Task[P, T]:
    return task(
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS),
        retry_delay_seconds=list(RETRY_DELAYS),
        retry_condition_fn=_is_transient,
    )(function)


@_stage
def load(job: Job) -> Loaded:
    """Read the inbox's new and changed files into the warehouse."""
    return job.load()


@_stage
def build_lives(job: Job, loaded: Loaded, as_of: date | None) -> Records:
    """Check every row, and cut the orders into lives."""
    return job.build_lives(loaded, as_of)


@_stage
def audit(job: Job, records: Records) -> Records:
    """Find the defects of the records, and the lives that can be believed."""
    return job.audit(records)


@_stage
def fit(job: Job, records: Records) -> Fits:
    """Fit the candidate models to each cohort."""
    return job.fit(records)


@_stage
def judge(job: Job, fits: Fits) -> Verdicts:
    """Check the fits, and choose the model to act on."""
    return job.judge(fits)


@_stage
def advise(job: Job, verdicts: Verdicts) -> Advised:
    """Price the strategies, and choose one for each position."""
    return job.price(verdicts)


@_stage
def plan(job: Job, advised: Advised) -> Planned:
    """Plan the shutdowns, the renewals and the crews' weeks, and forecast the year."""
    return job.plan(advised)


@_stage
def publish(job: Job, planned: Planned) -> Summary:
    """Write the outputs, and put them in the place of the last."""
    return job.publish(planned)
