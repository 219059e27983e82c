"""Give each change a name that lasts, and match it with what was decided."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipelines.proposals.changes import Change
from pipelines.records.ledger import ACCEPT, REJECT, Decision, Ledger, Terms
from pipelines.site.tables import fold

_DRIFT, _DRIFT_ONCE_ACCEPTED = 1.15, 1.25  # times its first interval, beyond which it is another proposal
_CLEARLY_STRONGER = 1.5  # times the saving


@dataclass(frozen=True)
class Signed:
    """A decision, with the proposal as it stood when the decision was first read."""

    terms: Terms
    decision: Decision


@dataclass(frozen=True)
class Register:
    open: list[tuple[Change, Signed | None]]  # with the rejection that it returns after
    accepted: list[Signed]  # in order of date
    refused: list[tuple[Change, Signed]]  # still advised, but rejected
    to_store: list[Terms]
    known: set[str]


def proposal_name(asset_class: str, component: str, kind: str, direction: str, service: str = "") -> str:
    key = "\n".join((asset_class.casefold(), component.casefold(), kind, direction, fold(service)))
    return "P-" + hashlib.sha256(key.encode()).hexdigest()[:10].upper()


def register(changes: Sequence[Change], ledger: Ledger, today: float) -> Register:
    families: dict[str, dict[str, Terms]] = defaultdict(dict)
    for terms in (each for each in ledger.stored if not each.decision):
        families[_family(terms)][terms.proposal_id] = terms
    named = [replace(change, terms=_named(change.terms, families[_family(change.terms)], ledger)) for change in changes]
    # What a person signed is what was last shown. With a new warehouse, that can only be tonight's.
    shown = {each.terms.proposal_id: each.terms for each in named} | {
        name: terms for family in families.values() for name, terms in family.items()
    }
    frozen = {(each.proposal_id, each.decision, each.decided_on): each for each in ledger.stored if each.decision}
    signed, to_store = [], [change.terms for change in named]
    for name, decision in sorted(ledger.decisions.items(), key=lambda item: (item[1].day, len(item[0]), item[0])):
        if name in shown:
            if (key := (name, decision.decision, decision.day)) not in frozen:
                frozen[key] = replace(shown[name], decision=key[1], decided_on=key[2], since=min(decision.day, today))
                to_store.append(frozen[key])
            signed.append(Signed(frozen[key], decision))
    latest = {_family(each.terms): each for each in signed}
    accepted = [each for each in signed if each.decision.decision == ACCEPT]
    standing = {each.terms.proposal_id for each in {each.terms.subject: each for each in accepted}.values()}
    found = Register([], accepted, [], to_store, set(shown))
    for change in (change for change in named if change.terms.proposal_id not in standing):
        last = latest.get(_family(change.terms))
        rejection = last if last and last.decision.decision == REJECT else None
        if rejection and not _clearly_stronger(change.terms, rejection.terms):
            found.refused.append((change, rejection))
        else:
            found.open.append((change, rejection))
    return found


def _family(terms: Terms) -> str:
    return proposal_name(terms.asset_class, terms.component, terms.kind, terms.direction, terms.service)


def _named(terms: Terms, family: dict[str, Terms], ledger: Ledger) -> Terms:
    for name, earlier in sorted(family.items(), key=lambda item: (len(item[0]), item[0]), reverse=True):
        accepted = name in ledger.decisions and ledger.decisions[name].decision == ACCEPT
        drift = abs(np.log(terms.interval / earlier.first_interval))
        if terms.kind == "limit" or not drift > np.log(_DRIFT_ONCE_ACCEPTED if accepted else _DRIFT):
            return replace(terms, proposal_id=name, first_interval=earlier.first_interval)
    return replace(
        terms, proposal_id=_family(terms) + f"-{len(family) + 1}" * bool(family), first_interval=terms.interval
    )


def _clearly_stronger(now: Terms, then: Terms) -> bool:
    proven = now.evidence == "strong" and then.evidence != "strong" and not now.saving < then.saving
    return proven or now.saving > _CLEARLY_STRONGER * max(np.nan_to_num(then.saving), 0)
