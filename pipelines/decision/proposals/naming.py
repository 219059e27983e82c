"""Give each change a name that lasts. A family is the proposals ever made for one kind of change to one subject."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...policies.rules import DecisionRules
from ...site.tables import fold
from .changes import Change
from .earlier import ACCEPT, EarlierNights
from .signed import Whereabouts
from .terms import Kind, ProposalTerms


def proposal_name(asset_class: str, component: str, kind: str, direction: str, service: str = "") -> str:
    key = "\n".join((asset_class.casefold(), component.casefold(), kind, direction, fold(service)))
    return "P-" + hashlib.sha256(key.encode()).hexdigest()[:10].upper()


def family_of(terms: ProposalTerms) -> str:
    asset_class, component, service = terms.subject
    return proposal_name(asset_class, component, terms.kind, terms.direction, service)


def named(
    changes: Sequence[Change], earlier: EarlierNights, whereabouts: Whereabouts, rules: DecisionRules
) -> list[Change]:
    families: dict[str, dict[str, ProposalTerms]] = defaultdict(dict)
    for terms in earlier.stored:
        if not terms.decision:
            families[family_of(terms)][terms.proposal_id] = terms
    taken = _gone_with_their_assets(earlier, whereabouts)
    last_words = {each.proposal_id: each.decision for each in earlier.decisions if not each.asset_id}
    accepted = {name for name, word in last_words.items() if word == ACCEPT}
    return [
        replace(change, terms=_named(change.terms, families[family_of(change.terms)], accepted, taken, rules))
        for change in changes
    ]


def _gone_with_their_assets(earlier: EarlierNights, whereabouts: Whereabouts) -> set[str]:
    """Decided proposals whose assets are all in other classes now. A new class of the old name must not reuse them."""
    decided = {each.proposal_id: each for each in earlier.stored if each.decision}
    return {
        name
        for name, terms in decided.items()
        if all(family_of(part) != family_of(terms) for part in whereabouts.followed(terms))
    }


def _named(
    terms: ProposalTerms, family: dict[str, ProposalTerms], accepted: set[str], taken: set[str], rules: DecisionRules
) -> ProposalTerms:
    """With the name of the latest in its family that is near it, or else with a new one."""
    for name in sorted(family, key=lambda name: (len(name), name), reverse=True):  # the tenth follows the ninth
        earlier = family[name]
        drift = rules.proposal_drift_once_accepted if name in accepted else rules.proposal_drift
        if name not in taken and is_near(terms, earlier, drift):
            return replace(terms, proposal_id=name, first_interval=earlier.first_interval)
    name = f"{family_of(terms)}-{len(family) + 1}" if family else family_of(terms)
    return replace(terms, proposal_id=name, first_interval=terms.interval)


def is_near(terms: ProposalTerms, earlier: ProposalTerms, drift: float) -> bool:
    """A change that has no interval is always near."""
    if terms.kind == Kind.LIMIT:
        return True
    has_drifted = abs(np.log(terms.interval / earlier.first_interval)) > np.log(drift)
    return not has_drifted
