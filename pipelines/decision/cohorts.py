"""Every cohort with its fit and its advice, as the steps that span the site take them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from ..audit.cohort import Cohort, Outline
from ..audit.inputs import DecisionInputs
from ..errors import Fault, guarded
from ..facts import Fact
from ..fitting.fits import Fit
from ..policies.case import Cases
from ..policies.rows import AdviceRows
from ..site.rows import Rows
from ..workers import LazyList, Workers
from .advice import Advice

T = TypeVar("T")
U = TypeVar("U")
Step = Callable[[Cases, AdviceRows], T]


@dataclass(frozen=True)
class Amendment:
    """What a step that spans the site gives back."""

    advice: list[Advice]
    tables: Sequence[Rows] = ()
    problems: Sequence[Fact] = ()  # what could not be done as asked, for data_issues.csv


@dataclass(frozen=True)
class AllCohorts:
    """Lists that run side by side. Work on the records or the fits of many belongs on the `workers`."""

    outlines: Sequence[Outline]
    inputs: Sequence[DecisionInputs]
    cohorts: LazyList[Cohort]
    fits: LazyList[Fit | Fault]
    advice: Sequence[Advice]
    workers: Workers

    @property
    def sound(self) -> list[int]:
        """The places of those that have positions in service, and were analysed."""
        return [place for place, cohort in enumerate(self.outlines) if cohort.size and not self.advice[place].fault]

    @cached_property
    def places(self) -> dict[tuple[str, str], int]:
        """Of the sound ones, by class and component."""
        return {(self.outlines[place].asset_class, self.outlines[place].component): place for place in self.sound}

    def cases(self, place: int) -> Cases:
        """Of a sound one."""
        fit = self.fits[place]
        assert isinstance(fit, Fit)
        return Cases.of(self.outlines[place], fit, self.inputs[place])

    def visit(
        self, one: Mapping[int, Step[T]], other: Mapping[int, Step[U]], doing: str
    ) -> tuple[dict[int, T | Fault], dict[int, U | Fault]]:
        """Two kinds of step and their results, by place. A cohort's fit is sent and opened once for both."""
        places = sorted({*one, *other})
        items = [
            (self.outlines[i], self.fits.each[i], self.inputs[i], self.advice[i].rows, one.get(i), other.get(i))
            for i in places
        ]
        results = dict(zip(places, self.workers.map(_visit, items, doing), strict=True))
        return {place: results[place][0] for place in one}, {place: results[place][1] for place in other}


def _visit(cohort: Outline, fit: Fit, inputs: DecisionInputs, rows: AdviceRows, *steps: Step[T] | None) -> list[Any]:
    cases = Cases.of(cohort, fit, inputs)
    results = [step and guarded(cohort.name, step, cases, rows) for step in steps]
    fit.forget()
    return results
