"""Asset by asset, which of tonight's changes wait for a decision, which were rejected, and what was accepted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Texts

from ...policies.rules import DecisionRules
from ...site.vocabulary import Evidence, ProposalStatus
from .changes import Change
from .naming import family_of, is_near
from .signed import Signed
from .terms import Kind, ProposalTerms, Subject


@dataclass(frozen=True, kw_only=True)
class Ruling:
    """A line of the ledger. Only an accepted one may have no change tonight."""

    status: ProposalStatus
    assets: Texts
    change: Change | None
    signed: Signed | None  # if it is proposed, the rejection that it returns after

    @property
    def terms(self) -> ProposalTerms:
        """As it was accepted, or else as it is tonight."""
        if self.change is None or self.status == ProposalStatus.ACCEPTED:
            assert self.signed is not None
            return self.signed.terms
        return self.change.terms

    @property
    def proposal_id(self) -> str:
        """That which a decision on it would name."""
        return (self.signed.terms if self.signed and self.status != ProposalStatus.PROPOSED else self.terms).proposal_id


def rulings(changes: Sequence[Change], latest_first: Sequence[Signed], rules: DecisionRules) -> list[Ruling]:
    """An asset is in one of them for each subject; or in two, where an acceptance stands behind a rejection."""
    changes_of: dict[Subject, list[Change]] = defaultdict(list)
    for change in changes:
        changes_of[change.terms.subject].append(change)
    signed_on: dict[Subject, list[Signed]] = defaultdict(list)
    for signed in latest_first:
        signed_on[signed.terms.subject].append(signed)
    subjects = dict.fromkeys([*changes_of, *signed_on])
    return [ruling for each in subjects for ruling in _of_subject(changes_of[each], signed_on[each], rules)]


def _of_subject(changes: Sequence[Change], latest_first: Sequence[Signed], rules: DecisionRules) -> Iterator[Ruling]:
    acceptances = [each for each in latest_first if each.is_acceptance]
    accepted = _last_words(acceptances)
    change_of: dict[Signed, Change] = {}
    for change in changes:
        terms = change.terms
        if not latest_first:
            yield Ruling(status=ProposalStatus.PROPOSED, assets=terms.assets, change=change, signed=None)
            continue
        fitting = [each for each in acceptances if _stands_for(each, terms, rules)]
        change_of |= dict.fromkeys(fitting, change)
        of_family = [each for each in latest_first if family_of(each.terms) == family_of(terms)]
        accepted = _extended(accepted, [each for each in fitting if each in of_family], terms)
        last_words = _extended(_last_words(of_family), of_family, terms)

        groups: dict[Signed | None, list[str]] = defaultdict(list)
        for asset in terms.assets:
            if accepted.get(asset) not in fitting:
                word = last_words.get(asset)
                groups[None if word is None or word.is_acceptance else word].append(asset)
        for ruling in _undecided_or_rejected(change, groups, rules):
            yield ruling
            if ruling.status == ProposalStatus.PROPOSED:  # it would take an earlier acceptance's place
                for asset in ruling.assets:
                    accepted.pop(asset, None)

    assets_of: dict[Signed, list[str]] = defaultdict(list)
    for asset, signed in accepted.items():
        assets_of[signed].append(asset)
    for signed, assets in assets_of.items():
        lapses = signed.terms.is_plan or signed.terms.kind == Kind.TRIAL  # once it is no longer advised
        if signed in change_of or not lapses:
            own = np.array(assets, object)
            yield Ruling(status=ProposalStatus.ACCEPTED, assets=own, change=change_of.get(signed), signed=signed)


def _last_words(latest_first: Sequence[Signed]) -> dict[str, Signed]:
    return {asset: signed for signed in reversed(latest_first) for asset in signed.terms.assets}


def _extended(words: dict[str, Signed], latest_first: Sequence[Signed], terms: ProposalTerms) -> dict[str, Signed]:
    """With the assets that have joined the change since it was decided."""
    signed = next((each for each in latest_first if each.extends_to(terms)), None)
    if signed is None:
        return words
    return {asset: signed for asset in terms.assets if asset not in signed.excepted} | words


def _stands_for(acceptance: Signed, terms: ProposalTerms, rules: DecisionRules) -> bool:
    """An interval of the signer's own stands whatever the advice. In another class a change has another name."""
    if acceptance.is_override or acceptance.terms.proposal_id == terms.proposal_id:
        return True
    has_moved = acceptance.signed_for != terms.asset_class
    is_same = family_of(acceptance.terms) == family_of(terms)
    return has_moved and is_same and is_near(terms, acceptance.terms, rules.proposal_drift_once_accepted)


def _undecided_or_rejected(
    change: Change, by_rejection: dict[Signed | None, list[str]], rules: DecisionRules
) -> Iterator[Ruling]:
    """What returns after a rejection is one proposal with what was never decided."""
    waiting, returns_after = by_rejection.get(None, []), None
    for rejection, assets in by_rejection.items():
        if rejection is None:
            continue
        if _clearly_stronger(change.terms, rejection.terms, rules):
            waiting, returns_after = waiting + assets, returns_after or rejection
        else:
            own = np.array(assets, object)
            yield Ruling(status=ProposalStatus.REJECTED, assets=own, change=change, signed=rejection)
    if waiting:
        own = np.array(waiting, object)
        yield Ruling(status=ProposalStatus.PROPOSED, assets=own, change=change, signed=returns_after)


def _clearly_stronger(now: ProposalTerms, then: ProposalTerms, rules: DecisionRules) -> bool:
    has_become_strong = now.evidence == Evidence.STRONG and then.evidence != Evidence.STRONG
    saves_less = now.saving < then.saving
    saves_far_more = now.saving > rules.returns_after_rejection * max(np.nan_to_num(then.saving), 0)
    return (has_become_strong and not saves_less) or saves_far_more
