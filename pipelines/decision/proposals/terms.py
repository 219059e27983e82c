"""What a proposal asks for."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from estimation.arrays import Bools, Floats, Texts

from ...facts import Fact

Subject = tuple[str, str, str]  # an asset class, a component, and a service or ""


class Kind(StrEnum):
    RENEWAL = "renewal"
    INSPECTION = "inspection"
    LIMIT = "limit"
    SERVICE = "service"
    TRIAL = "trial"
    SHUTDOWNS = "shutdowns"
    BUDGET = "budget"
    TASK = "task"  # of the PM review alone


class Direction(StrEnum):
    START = "start"
    SHORTEN = "shorten"
    KEEP = "keep"
    LENGTHEN = "lengthen"
    STOP = "stop"
    MERGE = "merge"


@dataclass(frozen=True, kw_only=True)
class ProposalTerms:
    """A proposal, as in proposal_history. `saving` is a year for all its assets; the other rates are for one."""

    proposal_id: str = ""
    asset_class: str
    component: str
    kind: Kind
    service: str = ""  # or what tells a plan from another
    direction: Direction
    change: Fact
    unit: str
    interval: float  # the median of `intervals`
    first_interval: float = np.nan  # when it got its proposal_id
    previous_interval: float
    saving: float
    evidence: str
    cost_with: float = np.nan
    cost_without: float = np.nan
    failures_with: float = np.nan
    failures_without: float = np.nan
    job_cost: float = np.nan
    failure_cost: float = np.nan
    running_cost: float = np.nan  # what is neither a failure nor a job that is counted
    assets: Texts
    intervals: Floats
    decision: str = ""
    decided_on: float = np.nan
    since: float = np.nan  # the day from which orders may show it
    own_interval: float = np.nan  # where the signer gave one in place of the proposal's

    @property
    def is_plan(self) -> bool:
        """It spans cohorts, and is signed as a whole."""
        return self.kind in (Kind.SHUTDOWNS, Kind.BUDGET)

    @property
    def is_service(self) -> bool:
        return self.kind in (Kind.SERVICE, Kind.TRIAL)

    @property
    def subject(self) -> Subject:
        """What it changes. Of two accepted changes to one subject and asset, the later stands."""
        if self.is_plan:
            return "", self.kind, self.service
        if self.kind == Kind.TASK:
            return self.asset_class, self.component, f"{self.direction} task {self.service}"
        return self.asset_class, self.component, self.service

    def only(self, kept: Bools) -> "ProposalTerms":
        """For some of its assets."""
        return replace(self, assets=self.assets[kept], intervals=self.intervals[kept])


def among(assets: Texts, names: Iterable[str]) -> Bools:
    """As `np.isin`, which compares every text with every other."""
    wanted = set(names)
    return np.array([asset in wanted for asset in assets], bool)
