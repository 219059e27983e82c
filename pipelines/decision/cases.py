"""Every cohort with its model and its advice, as the steps that span the site take them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from ..audit.cohort import Cohort, Outline
from ..errors import Fault, guarded
from ..fitting.model import Model
from ..policies.recommendation import Recommendation
from ..workers import LazyList, LazyRef, Workers
from .advice import Advice

T = TypeVar("T")
U = TypeVar("U")
Step = Callable[[Outline, Model, Recommendation], T]


@dataclass(frozen=True)
class Cases:
    """Lists that run side by side. Work on the records or the models of many belongs on the `workers`."""

    outlines: Sequence[Outline]
    cohorts: LazyList[Cohort]
    models: LazyList[Model | Fault]
    advice: Sequence[Advice]
    workers: Workers

    @property
    def sound(self) -> list[int]:
        """The places of those that have positions in service, and were analysed."""
        return [i for i, cohort in enumerate(self.outlines) if cohort.size and not self.advice[i].fault]

    @cached_property
    def places(self) -> dict[tuple[str, str], int]:
        """Of the sound ones, by class and component."""
        return {(self.outlines[i].asset_class, self.outlines[i].component): i for i in self.sound}

    def model(self, place: int) -> Model:
        """Of a sound one."""
        found = self.models[place]
        assert isinstance(found, Model)
        return found

    def references(self, place: int) -> tuple[LazyRef[Cohort], LazyRef[Model | Fault]]:
        return self.cohorts.each[place], self.models.each[place]

    def visit(
        self, one: Mapping[int, Step[T]], other: Mapping[int, Step[U]], doing: str
    ) -> tuple[dict[int, T | Fault], dict[int, U | Fault]]:
        """Two kinds of step and their results, by place. A cohort's model is sent and opened once for both."""
        places = sorted({*one, *other})
        items = [(self.outlines[i], self.models.each[i], self.advice[i].rows, one.get(i), other.get(i)) for i in places]
        found = dict(zip(places, self.workers.map(_visit, items, doing), strict=True))
        return {i: found[i][0] for i in one}, {i: found[i][1] for i in other}


def _visit(cohort: Outline, model: Model, rows: Recommendation, *steps: Step[Any] | None) -> list[Any]:
    found = [step and guarded(cohort.name, step, cohort, model, rows) for step in steps]
    model.forget()
    return found
