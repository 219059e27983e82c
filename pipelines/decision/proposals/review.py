"""Tonight's changes, matched with what was decided, and the advice as that leaves it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...audit.days import day_number
from ...errors import Fault, guarded
from ...policies.rules import RULES, DecisionRules
from ...policies.services import ServiceAdvice
from ...site.vocabulary import ProposalStatus
from ..cohorts import AllCohorts, Amendment
from . import statements
from .carrying_out import carry_out
from .changes import Change, cohort_changes, service_changes, with_pairs_joined
from .earlier import EarlierNights
from .ledger import Line, Savings
from .naming import named
from .overrides import Overrides, Positions
from .register import Register, register
from .rulings import Ruling, rulings
from .signed import Whereabouts
from .terms import Kind, among


@dataclass(frozen=True, kw_only=True)
class Reviewed:
    register: Register
    lines: list[Line]
    services: list[ServiceAdvice]
    amendment: Amendment


def is_rejected(
    plan: Change, site: AllCohorts, earlier: EarlierNights, as_of: date, rules: DecisionRules = RULES
) -> bool:
    whereabouts = Whereabouts(site.outlines)
    changes = named([plan], earlier, whereabouts, rules)
    on_it = [each for each in earlier.decisions if each.proposal_id == changes[0].terms.proposal_id]
    registered = register(
        changes, replace(earlier, decisions=on_it), whereabouts, Overrides(site, ()), day_number(as_of)
    )
    return rulings(changes, registered.signed, rules)[0].status == ProposalStatus.REJECTED


def review(
    site: AllCohorts,
    services: Sequence[ServiceAdvice],
    others: Sequence[Change],
    earlier: EarlierNights,
    as_of: date,
    rules: DecisionRules = RULES,
) -> Reviewed:
    """`others` are the changes of the plans and of the PM review."""
    listed = list(_changes(site, services, rules))
    changes = with_pairs_joined([change for own in listed if isinstance(own, list) for change in own], site.outlines)
    today, whereabouts, overrides = day_number(as_of), Whereabouts(site.outlines), Overrides(site, services)
    changes = named([*changes, *others], earlier, whereabouts, rules)
    registered = register(changes, earlier, whereabouts, overrides, today)

    placed = list(_placed(rulings(changes, registered.signed, rules), overrides))
    advised = Savings.of(site, services, {}) if registered.signed else None
    lines = [
        Line(ruling=ruling, positions=positions, advised_saving=_advised_saving(ruling, positions, advised))
        for ruling, positions in placed
    ]
    advice, decided_services, faults = carry_out(placed, site, services)

    problems = [statements.NoProposals(own) for own in (*listed, *faults) if isinstance(own, Fault)]
    amendment = Amendment(advice, problems=problems)
    return Reviewed(register=registered, lines=lines, services=decided_services, amendment=amendment)


def _changes(
    site: AllCohorts, services: Sequence[ServiceAdvice], rules: DecisionRules
) -> Iterator[list[Change] | Fault]:
    for place in site.sound:
        cohort = site.outlines[place]
        yield guarded(cohort.name, list, cohort_changes(cohort, site.inputs[place], site.advice[place].rows, rules))
    for service in services:
        yield guarded(service.fit.records.name, list, service_changes(service))


def _placed(found: Sequence[Ruling], overrides: Overrides) -> Iterator[tuple[Ruling, Positions]]:
    """Each with its positions. One on assets that have all gone is left out, and no position is counted twice."""
    own_subjects = {each.terms.subject for each in found if each.change or not each.terms.is_service}
    for ruling in found:
        terms = ruling.terms
        if terms.is_plan and ruling.change:
            yield ruling, {} if ruling.status == ProposalStatus.REJECTED else ruling.change.positions
        elif terms.kind == Kind.TASK:
            yield ruling, {}
        elif terms.is_service:
            service = overrides.services.get(terms.subject)
            if service and (still_have_it := among(ruling.assets, service.assets)).any():
                yield replace(ruling, assets=ruling.assets[still_have_it]), {}
        else:
            outlines = overrides.site.outlines
            positions = {
                place: own
                for place, own in overrides.positions(terms, ruling.assets).items()
                if outlines[place].component == terms.component
                or (terms.asset_class, outlines[place].component, "") not in own_subjects
            }
            if positions:
                yield ruling, positions


def _advised_saving(ruling: Ruling, positions: Positions, advised: Savings | None) -> float:
    if (ruling.terms.is_plan or ruling.terms.kind == Kind.TASK) and ruling.change:
        share = 1 if ruling.terms.is_plan else len(ruling.assets) / len(ruling.change.terms.assets)
        return share * ruling.change.terms.saving
    return advised.of_line(ruling, positions)[1] if advised and ruling.signed else np.nan
