"""An open order stands in for the job that it is for, so that nobody raises a second."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools

from ...audit.cohort import Outline
from ...audit.open_orders import OpenOrders
from ...audit.services import EVERY
from ...decision.advice import Advice
from ...errors import Fault
from ...facts import Note
from ...site.vocabulary import Action
from ..statements import IsOrdered
from .jobs import Jobs, Work

_ORDER_TYPES = {
    Action.REPLACE: ("replacement", "overhaul"),
    Action.OVERHAUL: ("replacement", "overhaul"),
    Action.SERVICE: ("service",),
    Action.INSPECT: ("inspection",),
}


@dataclass(frozen=True)
class StillToOrder:
    work: list[Work | Fault]
    ordered: set[tuple[str, str, str]]  # the asset, component and action of each job that was left out
    left_out: list[float]  # the day on which each of those is due

    @classmethod
    def of(cls, work: Iterable[Work | Fault], orders: OpenOrders) -> "StillToOrder":
        found = cls([], set(), [])
        for each in work:
            if orders and isinstance(each, Work) and (is_ordered := _has_order(each.jobs, orders)).any():
                jobs = each.jobs[is_ordered]
                found.ordered.update(zip(jobs.asset_id, jobs.component, jobs.action, strict=True))
                found.left_out.extend(jobs.due.tolist())
                each = replace(each, jobs=_without(each.jobs, is_ordered))
            found.work.append(each)
        return found

    def noted_on(self, cohorts: Sequence[Outline], advice: list[Advice]) -> list[Advice]:
        """The job is still due, since an order is not yet work done."""
        if not self.ordered:
            return advice
        noted = []
        for cohort, own in zip(cohorts, advice, strict=True):
            is_ordered = [
                any((asset, part, action) in self.ordered for part in (cohort.component, EVERY))
                for asset, action in zip(own.rows.asset_id, own.rows.action, strict=True)
            ]
            noted.append(own.with_notes([Note(IsOrdered(), np.array(is_ordered, bool))]))
        return noted


def _has_order(jobs: Jobs, orders: OpenOrders) -> Bools:
    def has_order(asset: str, component: str, action: Action, service: str) -> bool:
        kinds = _ORDER_TYPES[action]
        return any((asset, part, kind, service) in orders.others for part in (component, EVERY) for kind in kinds)

    is_listed = np.fromiter(map(has_order, jobs.asset_id, jobs.component, jobs.action, jobs.service), bool, len(jobs))
    is_listed |= np.fromiter(map(orders.tasks.__contains__, jobs.task.tolist()), bool, len(jobs))
    return is_listed & (jobs.turn == 0) & ~jobs.in_shutdown


def _without(jobs: Jobs, is_ordered: Bools) -> Jobs:
    """Their repeats stay, and the first of those is then the next."""
    is_next = jobs.turn == 0
    moves_up = is_ordered[is_next][np.cumsum(is_next) - 1]
    latest = np.where(moves_up & (jobs.turn == 1), np.roll(jobs.due, 1) + jobs.longest_gap, jobs.latest)
    return replace(jobs, turn=jobs.turn - moves_up, latest=latest)[~is_ordered]
