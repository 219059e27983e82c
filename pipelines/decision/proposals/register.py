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


@dataclass(frozen=True)
class Register:
    open: list[tuple[Change, Signed | None]]  # with the rejection that it returns after
    accepted: list[Signed]  # in order of date
    refused: list[tuple[Change, Signed]]  # still advised, but rejected
    to_store: list[ProposalTerms]
    known: set[str]


def proposal_name(asset_class: str, component: str, kind: str, direction: str, service: str = "") -> str:
    key = "\n".join((asset_class.casefold(), component.casefold(), kind, direction, fold(service)))
    return "P-" + hashlib.sha256(key.encode()).hexdigest()[:10].upper()


def register(
    changes: Sequence[Change], ledger: Ledger, whereabouts: Whereabouts, today: float, rules: DecisionRules
) -> Register:
    families: dict[str, dict[str, ProposalTerms]] = defaultdict(dict)
    for terms in (each for each in ledger.stored if not each.decision):
        families[_family(terms)][terms.proposal_id] = terms
    taken = _gone_with_their_assets(ledger, whereabouts)
    named = [
        replace(change, terms=_named(change.terms, families[_family(change.terms)], ledger, taken, rules))
        for change in changes
    ]
    # What a person signed is what was last shown. With a new warehouse, that can only be tonight's.
    shown = {each.terms.proposal_id: each.terms for each in named}
    shown |= {name: terms for family in families.values() for name, terms in family.items()}
    signed, newly_frozen = _signed(ledger, shown, whereabouts, today)
    accepted = [each for each in signed if each.decision.decision == ACCEPT]
    found = Register([], accepted, [], [*(change.terms for change in named), *newly_frozen], set(shown))
    by_subject: dict[Subject, list[Signed]] = defaultdict(list)
    for each in reversed(signed):
        by_subject[each.terms.subject].append(each)
    for change in named:
        if _is_accepted(change.terms, by_subject[change.terms.subject], rules):
            continue
        latest_first = [each for each in by_subject[change.terms.subject] if each.speaks_for(change.terms)]
        last = next((each for each in latest_first if _family(each.terms) == _family(change.terms)), None)
        rejection = last if last and last.decision.decision == REJECT else None
        if rejection and not _clearly_stronger(change.terms, rejection.terms, rules):
            found.refused.append((change, rejection))
        else:
            found.open.append((change, rejection))
    return found


def _signed(
    ledger: Ledger, shown: dict[str, ProposalTerms], whereabouts: Whereabouts, today: float
) -> tuple[list[Signed], list[ProposalTerms]]:
    """The decisions in order of date, and the terms of those that are read for the first time."""
    frozen = {(each.proposal_id, each.decision, each.decided_on): each for each in ledger.stored if each.decision}
    signed, newly_frozen = [], []
    for name, decision in sorted(ledger.decisions.items(), key=lambda item: (item[1].day, len(item[0]), item[0])):
        if name not in shown:
            continue
        terms = frozen.get((name, decision.decision, decision.day))
        if terms is None:
            since = min(decision.day, today)
            terms = replace(shown[name], decision=decision.decision, decided_on=decision.day, since=since)
            newly_frozen.append(terms)
        signed += [Signed(part, decision, terms.asset_class) for part in whereabouts.followed(terms)]
    return signed, newly_frozen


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
    for name, earlier in sorted(family.items(), key=lambda item: (len(item[0]), item[0]), reverse=True):
        accepted = name in ledger.decisions and ledger.decisions[name].decision == ACCEPT
        drift = rules.proposal_drift_once_accepted if accepted else rules.proposal_drift
        if name not in taken and _is_near(terms, earlier, drift):
            return replace(terms, proposal_id=name, first_interval=earlier.first_interval)
    name = f"{_family(terms)}-{len(family) + 1}" if family else _family(terms)
    return replace(terms, proposal_id=name, first_interval=terms.interval)


def _is_near(terms: ProposalTerms, earlier: ProposalTerms, drift: float) -> bool:
    return terms.kind == Kind.LIMIT or not abs(np.log(terms.interval / earlier.first_interval)) > np.log(drift)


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
    proven = now.evidence == Evidence.STRONG and then.evidence != Evidence.STRONG and not now.saving < then.saving
    return proven or now.saving > rules.returns_after_rejection * max(np.nan_to_num(then.saving), 0)
