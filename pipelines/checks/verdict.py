"""Choose among the models that were fitted to a cohort."""

from collections.abc import Sequence
from dataclasses import replace

from pipelines.errors import Fault
from pipelines.models.families import Attempt
from pipelines.models.model import Estimate, Model, Note


def judge(attempts: Sequence[Attempt]) -> Model | Fault:
    """The first model of more than the lives, or else the last of the lives; with the estimates of all up to it."""
    estimates, notes, chosen = list[Estimate](), list[Note](), None
    for attempt in attempts:
        if isinstance(attempt, Fault):
            return attempt
        estimates += attempt.estimates
        notes += attempt.notes
        chosen = attempt if isinstance(attempt, Model) else chosen
        if chosen and chosen.detail is not None:
            break
    assert chosen is not None
    return replace(chosen, estimates=tuple(estimates), notes=tuple(notes))
