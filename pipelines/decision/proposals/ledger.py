"""savings.csv and proposals.csv. Each figure is a sum over positions and services, so that all the totals agree."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats

from ...audit.days import date_of
from ...facts import Fact
from ...policies.rows import AdviceRows
from ...policies.services import ServiceAdvice
from ...rounding import PUBLISHED_FIGURES, rounded
from ...site.outputs.proposals import Proposal, SavingRow
from ...site.rows import Rows
from ...site.vocabulary import ProposalStatus
from ..cohorts import AllCohorts
from . import statements
from .overrides import Positions, subject_of
from .rulings import Ruling
from .terms import Kind, Subject, among

_LOW, _MEAN, _HIGH, _FIVE_YEARS = range(4)


@dataclass(frozen=True, kw_only=True)
class Line:
    ruling: Ruling
    positions: Positions  # none for a service
    advised_saving: float  # before any decision was carried out
    of_tasks: Floats | None = None  # what the PM review adds, as (low, mean, high)


@dataclass(frozen=True)
class Savings:
    """Arrays of (low, mean, high, the mean of the next five years): by position, and by each service's assets."""

    of_cohorts: dict[int, Floats]
    of_services: dict[Subject, Floats]
    services: dict[Subject, ServiceAdvice]

    @classmethod
    def of(cls, site: AllCohorts, services: Sequence[ServiceAdvice], five_years: Mapping[int, Floats]) -> "Savings":
        """A new interval for a service brings its whole saving from the first round."""
        return cls(
            {place: _of_positions(site.advice[place].rows, five_years.get(place)) for place in site.sound},
            {subject_of(each): each.savings[[_LOW, _MEAN, _HIGH, _MEAN]] for each in services},
            {subject_of(each): each for each in services},
        )

    def of_line(self, ruling: Ruling, positions: Positions) -> Floats:
        subject = ruling.terms.subject
        if subject in self.services:
            return _total(self.of_services[subject][:, among(self.services[subject].assets, ruling.assets)])
        parts = [self.of_cohorts[place][:, own] for place, own in positions.items()]
        return _total(np.hstack([np.empty((4, 0)), *parts]))


def _of_positions(rows: AdviceRows, five_years: Floats | None) -> Floats:
    """To the figures that recommendations.csv has, so that its sums are the ledger's."""
    unknown = np.full(len(rows), np.nan)
    savings = [rows.saving_low, rows.saving_per_year, rows.saving_high, unknown if five_years is None else five_years]
    return rounded(np.array(savings), PUBLISHED_FIGURES)


def _total(savings: Floats) -> Floats:
    """NaN where none is known. Positions err together, so their ranges add up."""
    return np.where(np.isfinite(savings).any(axis=1), np.nansum(savings, axis=1), np.nan)


def ledger_rows(lines: Sequence[Line], site: AllCohorts, savings: Savings) -> list[Rows]:
    """A rejected change saves nothing. What no proposal covers has a line for its cohort or its service."""
    rows: list[Rows] = []
    for line in lines:
        saving = savings.of_line(line.ruling, line.positions)
        if line.of_tasks is not None and (line.ruling.terms.kind == Kind.TASK or np.any(np.abs(line.of_tasks) > 0)):
            saving = _total(np.column_stack([saving, line.of_tasks[[_LOW, _MEAN, _HIGH, _MEAN]]]))
        if line.ruling.status == ProposalStatus.REJECTED:
            saving = np.zeros(4)
        rows.append(_line_row(line, saving))
        if line.ruling.status == ProposalStatus.PROPOSED:
            rows.append(_proposal_row(line, saving, site))
    return [
        *rows,
        *_not_proposed([each for each in lines if each.ruling.status != ProposalStatus.REJECTED], site, savings),
    ]


def _line_row(line: Line, saving: Floats) -> SavingRow:
    ruling, terms = line.ruling, line.ruling.terms
    is_turned_down = ruling.status == ProposalStatus.REJECTED or terms.own_interval > 0
    return _money(saving) | SavingRow(
        proposal_id=ruling.proposal_id,
        status=ruling.status,
        asset_class=terms.asset_class,
        component=terms.component,
        change=terms.change,
        positions=_size(line),
        kind=terms.kind,
        unit=terms.unit or None,
        evidence=None if terms.own_interval > 0 else (ruling.change.terms if ruling.change else terms).evidence,
        forgone_per_year=line.advised_saving - saving[_MEAN] if is_turned_down else None,
    )


def _money(saving: Floats) -> SavingRow:
    low, mean, high, five_years = saving
    return SavingRow(saving_per_year=mean, saving_low=low, saving_high=high, five_year_saving_per_year=five_years)


def _size(line: Line) -> int:
    """Components that are inspected together count once."""
    counts = [int(own.sum()) for own in line.positions.values()]
    if not counts:
        return len(line.ruling.assets)
    return sum(counts) if line.ruling.terms.is_plan else counts[-1]


def _proposal_row(line: Line, saving: Floats, site: AllCohorts) -> Proposal:
    assert line.ruling.change is not None
    terms, why, rejected_before = line.ruling.terms, line.ruling.change.why, None
    if saving[_MEAN] < 0 and (cause := _why_dearer(line, site)):
        why = statements.Both(why, cause)
    if rejection := line.ruling.signed:
        decision = rejection.decision
        why = statements.StrongerNow(why)
        rejected_before = statements.Rejection(date_of(decision.day), decision.decided_by, decision.reason)
    return Proposal(
        proposal_id=terms.proposal_id,
        asset_class=terms.asset_class,
        component=terms.component,
        kind=terms.kind,
        change=terms.change,
        positions=_size(line),
        interval=terms.interval,
        current_interval=terms.previous_interval,
        unit=terms.unit or None,
        saving_per_year=saving[_MEAN],
        saving_low=saving[_LOW],
        saving_high=saving[_HIGH],
        evidence=terms.evidence,
        reason=why,
        rejected_before=rejected_before,
    )


def _why_dearer(line: Line, site: AllCohorts) -> Fact | None:
    causes = (cause for place, own in line.positions.items() for cause in site.advice[place].rows.why_dearer[own])
    return next(filter(None, causes), None)


def _not_proposed(counted: Sequence[Line], site: AllCohorts, savings: Savings) -> Iterator[SavingRow]:
    left = {place: np.ones(site.outlines[place].size, bool) for place in savings.of_cohorts}
    left_of_service = {subject: np.ones(len(each.assets), bool) for subject, each in savings.services.items()}
    for line in counted:
        for place, own in line.positions.items():
            left[place] &= ~own
        if (subject := line.ruling.terms.subject) in left_of_service:
            left_of_service[subject] &= ~among(savings.services[subject].assets, line.ruling.assets)

    for place, own in left.items():
        cohort = site.outlines[place]
        yield from _remainder(savings.of_cohorts[place], own, cohort.asset_class, cohort.component)
    for subject, own in left_of_service.items():
        yield from _remainder(savings.of_services[subject], own, *subject[:2])


def _remainder(savings: Floats, left: Bools, asset_class: str, component: str) -> Iterator[SavingRow]:
    differs = left & (np.abs(savings[_MEAN]) > 0)
    if differs.any():
        yield _money(_total(savings[:, differs])) | SavingRow(
            status=ProposalStatus.NOT_PROPOSED,
            asset_class=asset_class,
            component=component,
            change=statements.NeedsNoSignature(),
            positions=differs.sum(),
        )
