"""Give each change a name that lasts, and match it with what was decided."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...policies.rules import DecisionRules
from ...site.tables import fold
from ...site.vocabulary import Evidence
from .changes import Change
from .ledger import ACCEPT, REJECT, Kind, Ledger, ProposalTerms, Subject
from .signed import Signed, Whereabouts


@dataclass(frozen=True, kw_only=True)
class Register:
    open: list[tuple[Change, Signed | None]]  # with the rejection that it returns after
    accepted: list[Signed]  # in order of date
    refused: list[tuple[Change, Signed]]  # still advised, but rejected
    to_store: list[ProposalTerms]
    known: set[str]  # every proposal_id that a decision may name


@dataclass(frozen=True, kw_only=True)
class _Decisions:
    signed: list[Signed]  # in order of date
    newly_frozen: list[ProposalTerms]  # of those that are read for the first time


def proposal_name(asset_class: str, component: str, kind: str, direction: str, service: str = "") -> str:
    key = "\n".join((asset_class.casefold(), component.casefold(), kind, direction, fold(service)))
    return "P-" + hashlib.sha256(key.encode()).hexdigest()[:10].upper()


def register(
    changes: Sequence[Change], ledger: Ledger, whereabouts: Whereabouts, today: float, rules: DecisionRules
) -> Register:
    # A family is the proposals ever made for one kind of change to one subject, by proposal_id.
    families: dict[str, dict[str, ProposalTerms]] = defaultdict(dict)
    for terms in ledger.stored:
        if not terms.decision:
            families[_family(terms)][terms.proposal_id] = terms
    taken = _gone_with_their_assets(ledger, whereabouts)
    named = []
    for change in changes:
        terms = _named(change.terms, families[_family(change.terms)], ledger, taken, rules)
        named.append(replace(change, terms=terms))

    # What a person signed is what was last shown. With a new warehouse, that can only be tonight's.
    shown = {change.terms.proposal_id: change.terms for change in named}
    for family in families.values():
        shown |= family
    decisions = _decisions(ledger, shown, whereabouts, today)
    latest_first: dict[Subject, list[Signed]] = defaultdict(list)
    for signed in reversed(decisions.signed):
        latest_first[signed.terms.subject].append(signed)

    still_open = []
    refused = []
    for change in named:
        on_subject = latest_first[change.terms.subject]
        if _is_accepted(change.terms, on_subject, rules):
            continue
        rejection = _standing_rejection(change.terms, on_subject)
        if rejection and not _clearly_stronger(change.terms, rejection.terms, rules):
            refused.append((change, rejection))
        else:
            still_open.append((change, rejection))
    return Register(
        open=still_open,
        accepted=[signed for signed in decisions.signed if signed.decision.decision == ACCEPT],
        refused=refused,
        to_store=[change.terms for change in named] + decisions.newly_frozen,
        known=set(shown),
    )


def _decisions(ledger: Ledger, shown: dict[str, ProposalTerms], whereabouts: Whereabouts, today: float) -> _Decisions:
    """A decision freezes its proposal's terms on the night when it is first read."""
    frozen = {(each.proposal_id, each.decision, each.decided_on): each for each in ledger.stored if each.decision}
    by_date = sorted(ledger.decisions, key=lambda name: (ledger.decisions[name].day, _by_number(name)))
    signed = []
    newly_frozen = []
    for name in by_date:
        if name not in shown:
            continue
        decision = ledger.decisions[name]
        terms = frozen.get((name, decision.decision, decision.day))
        if terms is None:
            since = min(decision.day, today)
            terms = replace(shown[name], decision=decision.decision, decided_on=decision.day, since=since)
            newly_frozen.append(terms)
        for part in whereabouts.followed(terms):
            signed.append(Signed(part, decision, signed_for=terms.asset_class))
    return _Decisions(signed=signed, newly_frozen=newly_frozen)


def _by_number(proposal_id: str) -> tuple[int, str]:
    """A sort key by which a family's tenth proposal follows its ninth."""
    return len(proposal_id), proposal_id


def _standing_rejection(terms: ProposalTerms, latest_first: Sequence[Signed]) -> Signed | None:
    """The latest decision on such a change to those assets, if it was a rejection."""
    for signed in latest_first:
        if signed.speaks_for(terms) and _family(signed.terms) == _family(terms):
            return signed if signed.decision.decision == REJECT else None
    return None


def _gone_with_their_assets(ledger: Ledger, whereabouts: Whereabouts) -> set[str]:
    """Decided proposals whose assets are all in other classes now. A new class of the old name must not reuse them."""
    decided = {each.proposal_id: each for each in ledger.stored if each.decision}
    return {
        name
        for name, terms in decided.items()
        if all(_family(part) != _family(terms) for part in whereabouts.followed(terms))
    }


def _family(terms: ProposalTerms) -> str:
    return proposal_name(terms.asset_class, terms.component, terms.kind, terms.direction, terms.service)


def _named(
    terms: ProposalTerms, family: dict[str, ProposalTerms], ledger: Ledger, taken: set[str], rules: DecisionRules
) -> ProposalTerms:
    """With the name of the latest in its family that is near it, or else with a new one."""
    for name in sorted(family, key=_by_number, reverse=True):
        earlier = family[name]
        accepted = name in ledger.decisions and ledger.decisions[name].decision == ACCEPT
        drift = rules.proposal_drift_once_accepted if accepted else rules.proposal_drift
        if name not in taken and _is_near(terms, earlier, drift):
            return replace(terms, proposal_id=name, first_interval=earlier.first_interval)
    name = f"{_family(terms)}-{len(family) + 1}" if family else _family(terms)
    return replace(terms, proposal_id=name, first_interval=terms.interval)


def _is_near(terms: ProposalTerms, earlier: ProposalTerms, drift: float) -> bool:
    """A change that has no interval is always near."""
    if terms.kind == Kind.LIMIT:
        return True
    has_drifted = abs(np.log(terms.interval / earlier.first_interval)) > np.log(drift)
    return not has_drifted


def _is_accepted(terms: ProposalTerms, latest_first: Sequence[Signed], rules: DecisionRules) -> bool:
    """Under another class the same change has another proposal_id, and several acceptances may cover it together."""
    standing: list[Signed] = []
    for each in latest_first:
        if each.decision.decision == ACCEPT and not any(later.ends(each) for later in standing):
            standing.append(each)
    covered: set[str] = set()
    for each in standing:
        if each.signed_for == terms.asset_class and each.terms.proposal_id == terms.proposal_id:
            return True
        moved = each.signed_for != terms.asset_class
        is_same = _family(each.terms) == _family(terms)
        if moved and is_same and _is_near(terms, each.terms, rules.proposal_drift_once_accepted):
            covered.update(each.terms.assets)
    return len(covered.intersection(terms.assets)) > len(terms.assets) / 2


def _clearly_stronger(now: ProposalTerms, then: ProposalTerms, rules: DecisionRules) -> bool:
    has_become_strong = now.evidence == Evidence.STRONG and then.evidence != Evidence.STRONG
    saves_less = now.saving < then.saving
    saves_far_more = now.saving > rules.returns_after_rejection * max(np.nan_to_num(then.saving), 0)
    return (has_become_strong and not saves_less) or saves_far_more
