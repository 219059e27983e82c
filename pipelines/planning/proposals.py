"""A shutdown plan or a renewal budget as one proposal."""

from dataclasses import dataclass

import numpy as np

from ..audit.services import EVERY
from ..decision.cohorts import AllCohorts, Amendment
from ..decision.proposals.changes import Change, commonest, total
from ..decision.proposals.terms import Direction, Kind, ProposalTerms
from ..facts import Fact
from ..phrases import some_of
from ..site.vocabulary import Strategy

_STRATEGY = {Kind.SHUTDOWNS: Strategy.SYSTEM_PLAN, Kind.BUDGET: Strategy.RENEWAL_PLAN}


@dataclass(frozen=True)
class Plan:
    """It has no change where it could not be made, or has nothing in it."""

    amendment: Amendment
    change: Change | None = None


def proposed(
    site: AllCohorts, amendment: Amendment, *, kind: Kind, name: str, budget: float | None, change: Fact, why: Fact
) -> Plan:
    """For the positions that the amendment takes over. With another budget it is another proposal."""
    positions = {}
    for place in site.sound:
        before, after = site.advice[place].rows, amendment.advice[place].rows
        if (is_taken := (after.strategy == _STRATEGY[kind]) & (before.strategy != _STRATEGY[kind])).any():
            positions[place] = is_taken
    if not positions:
        return Plan(amendment)

    rows = [amendment.advice[place].rows[own] for place, own in positions.items()]
    assets = np.unique(np.concatenate([each.asset_id for each in rows]))
    terms = ProposalTerms(
        asset_class=some_of(sorted({site.outlines[place].asset_class for place in positions})),
        component=EVERY,
        kind=kind,
        service=name if budget is None else f"{name} within {budget:.0f}",
        direction=Direction.START,
        change=change,
        unit="",
        interval=np.nan,
        previous_interval=np.nan,
        saving=total(np.concatenate([each.saving_per_year for each in rows])),
        evidence=commonest(np.concatenate([each.evidence for each in rows])),
        assets=assets,
        intervals=np.full(len(assets), np.nan),
    )
    return Plan(amendment, Change(terms, why, positions))
