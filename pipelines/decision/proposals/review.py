"""Tonight's open proposals, the accepted changes that are still pending, and their outcomes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from ...audit.days import date_of, day_number
from ...errors import Fault, guarded
from ...facts import Note
from ...policies.rules import RULES, DecisionRules
from ...policies.services import ServiceAdvice
from ...site.outputs.proposals import Proposal
from ...site.rows import Rows
from ...site.vocabulary import UNFINISHED
from ..advice import Advice
from ..cohorts import AllCohorts, Amendment
from . import follow_up, statements
from .changes import Change, cohort_changes, service_changes, with_pairs_joined
from .ledger import Kind, Ledger, ProposalTerms, Subject
from .outcomes import Followed, outcome_rows
from .register import Register, register
from .signed import Signed, Whereabouts


def review(
    site: AllCohorts, services: Sequence[ServiceAdvice], ledger: Ledger, as_of: date, rules: DecisionRules = RULES
) -> tuple[Register, Amendment]:
    listed = list(_changes(site, services, rules))
    changes = [change for own in listed if isinstance(own, list) for change in own]
    today, whereabouts = day_number(as_of), Whereabouts(site.outlines)
    registered = register(with_pairs_joined(changes, site.outlines), ledger, whereabouts, today, rules)

    tables: list[Rows] = [_proposal_row(change, rejection) for change, rejection in registered.open]
    by_subject = {
        (each.fit.records.asset_class, each.fit.records.component, each.fit.records.service): each for each in services
    }
    for signed, end in _with_their_ends(registered.accepted):
        followed = _follow(signed.terms, end, today, site, by_subject.get(signed.terms.subject), whereabouts, rules)
        tables += outcome_rows(signed, followed)

    advice = list(site.advice)
    for change, rejection in registered.refused:
        if not change.terms.service:
            place = site.places[change.terms.asset_class, change.terms.component]
            advice[place] = _with_rejection(advice[place], change.terms, rejection)
    problems = [statements.NoProposals(own) for own in listed if isinstance(own, Fault)]
    return registered, Amendment(advice, tables, problems)


def _changes(
    site: AllCohorts, services: Sequence[ServiceAdvice], rules: DecisionRules
) -> Iterator[list[Change] | Fault]:
    for place in site.sound:
        cohort = site.outlines[place]
        yield guarded(cohort.name, list, cohort_changes(cohort, site.inputs[place], site.advice[place].rows, rules))
    for service in services:
        yield guarded(service.fit.records.name, list, service_changes(service))


def _with_their_ends(accepted: Sequence[Signed]) -> Iterator[tuple[Signed, float | None]]:
    """The latest first, each with the day on which a later one took its place."""
    later: dict[Subject, list[Signed]] = defaultdict(list)
    for signed in reversed(accepted):
        successors = later[signed.terms.subject]
        yield signed, next((each.terms.since for each in reversed(successors) if each.ends(signed)), None)
        successors.append(signed)


def _follow(
    terms: ProposalTerms,
    end: float | None,
    today: float,
    site: AllCohorts,
    service: ServiceAdvice | None,
    whereabouts: Whereabouts,
    rules: DecisionRules,
) -> Followed:
    place = None if terms.service else site.places.get((terms.asset_class, terms.component))
    if service is not None:
        spells = follow_up.of_service(service.fit.records)
        in_service = service.fit.records.assets[service.terms.going]
        if end is None and terms.kind == Kind.TRIAL and service.progress.status not in UNFINISHED:
            end = today
    elif place is not None:
        fit = site.fits[place]
        assert not isinstance(fit, Fault)
        spells = follow_up.of_cohort(site.cohorts[place], fit, terms.kind)
        in_service = site.outlines[place].positions.asset_id
    else:  # nothing tonight can show it, so it waits
        spells = None
        in_service = terms.assets[whereabouts.in_service(terms)]

    seen = follow_up.Seen(np.zeros(len(terms.assets), bool), 0, 0, 0)
    if spells is not None:
        seen = follow_up.seen_since(terms, spells, today if end is None else end, rules)
    has_ended = end is not None or not len(in_service)
    return Followed(seen, ~seen.shown & np.isin(terms.assets, in_service) & (not has_ended), has_ended)


def _with_rejection(advice: Advice, terms: ProposalTerms, rejection: Signed) -> Advice:
    fact = statements.WasRejected(date_of(rejection.decision.day), rejection.terms.proposal_id)
    return advice.with_notes([Note(fact, np.isin(advice.rows.asset_id, terms.assets))])


def _proposal_row(change: Change, rejection: Signed | None) -> Proposal:
    terms, why, rejected_before = change.terms, change.why, None
    if rejection:
        decision = rejection.decision
        why = statements.StrongerNow(why)
        rejected_before = statements.Rejection(date_of(decision.day), decision.decided_by, decision.reason)
    return Proposal(
        proposal_id=terms.proposal_id,
        asset_class=terms.asset_class,
        component=terms.component,
        kind=terms.kind,
        change=terms.change,
        positions=len(terms.assets),
        interval=terms.interval,
        current_interval=terms.previous_interval,
        unit=terms.unit,
        saving_per_year=terms.saving,
        saving_low=change.saving_low,
        saving_high=change.saving_high,
        evidence=terms.evidence,
        reason=why,
        rejected_before=rejected_before,
    )
