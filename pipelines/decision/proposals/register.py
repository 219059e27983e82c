"""Weigh each decision: what it was made on, whether it can be followed, and for which assets it is the last word."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...facts import Fact
from ...warehouse.intervals import read_interval
from .changes import Change
from .earlier import ACCEPT, REOPEN, Decision, EarlierNights
from .overrides import Overrides
from .signed import Signed, Whereabouts
from .terms import Kind, ProposalTerms, among

_AS_SHOWN = 1e-5  # by which an interval may differ from itself, once it has been written to a file


@dataclass(frozen=True)
class Weighed:
    """What became of one row of a decisions file."""

    line: tuple[int, int]
    status: str  # "used", a rule, or the code of a cause
    terms: ProposalTerms | None = None
    detail: Fact | None = None


@dataclass(frozen=True, kw_only=True)
class Register:
    signed: list[Signed]  # the acceptances and rejections that stand, the latest first
    weighed: list[Weighed]
    to_store: list[ProposalTerms]


def register(
    changes: Sequence[Change], earlier: EarlierNights, whereabouts: Whereabouts, overrides: Overrides, today: float
) -> Register:
    tonight = {change.terms.proposal_id: change.terms for change in changes}
    reader = _Reader(tonight, earlier, whereabouts, overrides, today)
    later: dict[str, list[Decision]] = defaultdict(list)  # by proposal, of those that can be followed
    signed, weighed = [], []
    for decision in reversed(earlier.decisions):
        own = reader.read(decision)
        if own.status == "used":
            assert own.terms is not None
            decision = replace(decision, asset_id=decision.asset_id and own.terms.assets[0])
            own = replace(own, status=_status(decision, later[decision.proposal_id]))
            if own.status == "used" and decision.decision != REOPEN:
                signed += _as_it_stands(decision, own.terms, later[decision.proposal_id], whereabouts)
            later[decision.proposal_id].append(decision)
        weighed.append(own)
    return Register(signed=signed, weighed=weighed, to_store=[*tonight.values(), *reader.newly_frozen])


def _status(decision: Decision, later: Sequence[Decision]) -> str:
    """`later` are the decisions on its proposal that came after it, the latest first."""
    successor = next((each for each in later if each.asset_id in (None, decision.asset_id)), None)
    if successor is None:
        return "used"
    if successor.decision not in (decision.decision, REOPEN) and decision.decision != REOPEN:
        return "reversed_decision"
    return "duplicate" if replace(successor, line=decision.line) == decision else "superseded"


def _as_it_stands(
    decision: Decision, terms: ProposalTerms | None, later: Sequence[Decision], whereabouts: Whereabouts
) -> list[Signed]:
    assert terms is not None
    excepted = frozenset(each.asset_id for each in later if each.asset_id)
    kept = terms.only(~among(terms.assets, excepted))
    if not len(kept.assets):
        return []
    return [Signed(part, decision, terms.asset_class, excepted) for part in whereabouts.followed(kept)]


@dataclass
class _Reader:
    """A decision freezes its proposal's terms on the night when it is first read."""

    tonight: dict[str, ProposalTerms]
    earlier: EarlierNights
    whereabouts: Whereabouts
    overrides: Overrides
    today: float
    newly_frozen: list[ProposalTerms] = field(default_factory=list)

    def __post_init__(self) -> None:
        # What a person signed is what was last shown. With a new warehouse, that can only be tonight's.
        self._shown = self.tonight | {each.proposal_id: each for each in self.earlier.stored if not each.decision}
        self._frozen: dict[tuple[str, str, float], list[ProposalTerms]] = defaultdict(list)
        for each in self.earlier.stored:
            self._frozen[each.proposal_id, each.decision, each.decided_on].append(each)

    def read(self, decision: Decision) -> Weighed:
        if decision.proposal_id not in self._shown:
            return Weighed(decision.line, "unknown_proposal")
        proposed = self._as_proposed(decision)
        terms = self._for_its_assets(proposed, decision)
        written = decision.interval if decision.decision == ACCEPT else None
        interval = read_interval(written, proposed.unit) if written else proposed.interval
        is_override = bool(written) and not (interval and abs(interval / proposed.interval - 1) < _AS_SHOWN)

        if (is_override or decision.asset_id) and (proposed.is_plan or proposed.kind == Kind.TRIAL):
            return Weighed(decision.line, "signed_as_a_whole", proposed)
        if is_override and proposed.kind == Kind.TASK:
            return Weighed(decision.line, "has_no_interval", proposed)
        if not len(terms.assets):
            return Weighed(decision.line, "asset_not_in_proposal", proposed)
        if not is_override:
            return Weighed(decision.line, "used", terms)
        if interval is None:
            return Weighed(decision.line, "unreadable_interval", proposed)
        if limit := self.overrides.limit_passed(self.whereabouts.followed(terms), interval):
            return Weighed(decision.line, "interval_past_limit", proposed, limit)
        return Weighed(decision.line, "used", self._for_its_assets(self._overridden(proposed, interval), decision))

    def _as_proposed(self, decision: Decision) -> ProposalTerms:
        frozen = self._frozen[decision.proposal_id, decision.decision, decision.day]
        if found := next((each for each in frozen if np.isnan(each.own_interval)), None):
            return found
        terms = replace(
            self._shown[decision.proposal_id],
            decision=decision.decision,
            decided_on=decision.day,
            since=min(decision.day, self.today),
        )
        return self._freeze(terms)

    def _overridden(self, proposed: ProposalTerms, interval: float) -> ProposalTerms:
        frozen = self._frozen[proposed.proposal_id, proposed.decision, proposed.decided_on]
        if found := next((each for each in frozen if each.own_interval == interval), None):
            return found
        return self._freeze(self.overrides.at_interval(proposed, self.whereabouts.followed(proposed), interval))

    def _freeze(self, terms: ProposalTerms) -> ProposalTerms:
        self._frozen[terms.proposal_id, terms.decision, terms.decided_on].append(terms)
        self.newly_frozen.append(terms)
        return terms

    def _for_its_assets(self, terms: ProposalTerms, decision: Decision) -> ProposalTerms:
        """An exact spelling goes before one that a spreadsheet may have changed."""
        if decision.asset_id is None:
            return terms
        is_named = terms.assets == decision.asset_id
        if not is_named.any():
            is_named = np.array([_loosely(asset) == _loosely(decision.asset_id) for asset in terms.assets], bool)
        return terms.only(is_named & (is_named.sum() == 1))


def _loosely(asset_id: str) -> str:
    return asset_id.casefold().removesuffix(".0").lstrip("'0")
