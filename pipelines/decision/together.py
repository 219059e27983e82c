"""Advice that spans cohorts: components that one visit inspects. It comes after each has had its own."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools

from ..audit.cohort import Outline
from ..audit.inputs import DecisionInputs
from ..errors import Fault, guarded
from ..facts import Fact, Note
from ..fitting.fits import Fit
from ..fitting.inspection.model import Inspected, InspectionFit
from ..fitting.inspection.pairs import partners
from ..policies.candidate import Rounding
from ..policies.case import Case, Cases
from ..policies.inspection.joint import Member, price_together
from ..policies.rows import AdviceRows
from ..site.vocabulary import Strategy
from .advice import Advice, overruled, with_dates
from .cohorts import AllCohorts, Amendment
from .cycles import on_cycles


@dataclass(frozen=True)
class NoPair(Fact):
    asset_class: str
    component: str
    partner: str | None

    @classmethod
    def of(cls, cohort: Outline) -> "NoPair":
        return cls(cohort.asset_class, cohort.component, cohort.beliefs.paired_with)


@dataclass(frozen=True)
class PricedAlone(Fact):
    asset_class: str
    fault: Fault


def inspect_together(site: AllCohorts) -> Amendment:
    """First the pairs. Then each other cohort that is inspected, as a group of one, in case its finds are repaired."""
    advice = list(site.advice)
    named = list(partners(site.outlines))
    problems: list[Fact] = [NoPair.of(site.outlines[place]) for place, partner in named if partner is None]
    joined: set[int] = set()

    def amend(groups: list[list[int]]) -> None:
        items = [
            (
                [site.outlines[i] for i in own],
                site.fits.only(own),
                [site.inputs[i] for i in own],
                [advice[i] for i in own],
            )
            for own in groups
        ]
        for group, amendment in zip(groups, site.workers.map(_price_group, items, "inspections priced"), strict=True):
            problems.extend(amendment.problems)
            for place, amended in zip(group, amendment.advice, strict=False):
                advice[place] = amended
                joined.add(place)

    amend([[place, partner] for place, partner in named if partner is not None])
    is_inspected = [np.any(each.rows.strategy == Strategy.INSPECTION) for each in site.advice]
    amend([[place] for place in range(len(advice)) if is_inspected[place] and place not in joined])
    return Amendment(advice, problems=problems)


def _price_group(
    cohorts: list[Outline], fits: list[Fit | Fault], inputs: list[DecisionInputs], advice: list[Advice]
) -> Amendment:
    """One cohort, or a hidden one and its partner. It gives no advice where they are no group."""
    inspected = [fit for fit, own in zip(fits, advice, strict=True) if isinstance(fit, InspectionFit) and not own.fault]
    is_alone = len(cohorts) == 1
    if is_alone and not (inspected and inspected[0].inspected.repair.new > 0):
        return Amendment([])
    if len(inspected) < len(cohorts) or not (is_alone or inspected[0].paired):
        return Amendment([], problems=[NoPair.of(cohorts[0])])

    members = _members([Cases.of(*each).usual for each in zip(cohorts, inspected, inputs, strict=True)])
    todays_gap = inspected[0].inspected.inspections.gap  # a paired fit counts unplanned inspections too
    paired = None if is_alone else inspected[0].paired
    if isinstance(paired, Fault):
        return Amendment([], problems=[PricedAlone(cohorts[0].asset_class, paired)])
    if paired is not None:
        others = (estimate for estimate in advice[0].estimates if estimate.model != paired.name)
        advice = [replace(advice[0], estimates=(*others, *paired.estimates())), *advice[1:]]
    return _with_one_interval(members, advice, todays_gap)


def _members(cases: list[Case]) -> list[Member]:
    """Of a pair, the hidden one goes by the fit that allows for its partner."""
    members = []
    for case in cases:
        assert isinstance(case.fit, InspectionFit)
        paired = case.fit.paired if len(cases) > 1 else None
        members.append(Member(case, paired if isinstance(paired, Inspected) else case.fit.inspected))
    return members


def inspected_together_at(cases: list[Case], advised: float, interval: float) -> list[AdviceRows] | None:
    """For a group that was priced jointly, at an interval of the user's own."""
    lead = cases[0].fit
    assert isinstance(lead, InspectionFit)
    return price_together(_members(cases), advised, lead.inspected.inspections.gap, np.nan, own=interval)


def _with_one_interval(members: list[Member], advice: list[Advice], todays_gap: float) -> Amendment:
    """On the assets where the first of them is to be inspected."""
    lead, lead_rows = members[0].case, advice[0].rows
    is_inspected = (lead_rows.strategy == Strategy.INSPECTION) & lead.terms.where
    if not is_inspected.any():
        return Amendment(advice)
    previous = lead.previous.interval[(lead.previous.strategy == Strategy.INSPECTION) & is_inspected]
    guess = float(np.median(lead_rows.inspection_interval[is_inspected]))
    joint = guarded(
        lead.cohort.name, price_together, members, guess, todays_gap, previous[0] if len(previous) else np.nan
    )
    if isinstance(joint, Fault):
        return Amendment(advice, problems=[PricedAlone(lead.cohort.asset_class, joint)])
    if joint is None:
        return Amendment(advice)

    amended = []
    for member, own, rows in zip(members, advice, joint, strict=True):
        case = member.case
        positions = np.isin(case.cohort.positions.asset_id, lead_rows.asset_id[is_inspected]) & case.terms.where
        notes = [Note(fact) for fact in (*case.fit.caveats, *member.inspected.notes)]
        own = overruled(own, case.cohort, positions, rows).with_only_notes(positions, notes)
        amended.append(_on_one_cycle(own, case, positions))
    return Amendment(amended)


def _on_one_cycle(advice: Advice, case: Case, positions: Bools) -> Advice:
    """Partners must come to the same cycle, so nothing of their own bears on it, and neither moves to share a visit."""
    rows = advice.rows
    practice = AdviceRows(current_cost_per_year=rows.current_cost_per_year, current_interval=rows.current_interval)
    no_practice = AdviceRows(current_cost_per_year=np.nan, current_interval=np.nan)
    alike = rows | no_practice | AdviceRows(cycle=np.where(positions, rows.cycle, np.nan))
    rounded = on_cycles(alike.filled(), case, Rounding(longest=rows.window_end)).rows | practice
    return replace(
        advice,
        rows=with_dates(rows.where(positions, rounded), case.cohort),
        choices=advice.choices and advice.choices.without(positions),
    )
