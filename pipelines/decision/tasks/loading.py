"""Whether the list has an accepted change yet."""

from functools import cached_property

import numpy as np

from estimation.arrays import Bools

from ...audit.tasks import Tasks
from ...policies.rules import RULES
from ...policies.services import ServiceAdvice
from ..cohorts import AllCohorts
from ..proposals.overrides import inspects
from ..proposals.terms import Direction, Kind, ProposalTerms, among
from .changes import by_name, rows_of_change


class OnTheList:
    def __init__(self, tasks: Tasks, site: AllCohorts) -> None:
        self._tasks, self._site = tasks, site

    @cached_property
    def _alike(self) -> dict[tuple[str, str, str], np.ndarray]:
        return by_name(self._tasks)

    def __call__(self, terms: ProposalTerms, service: ServiceAdvice | None) -> Bools:
        """For each of the proposal's assets. Keeping to a task is done once its orders show it."""
        tasks, site = self._tasks, self._site
        if terms.kind == Kind.TASK:
            alike = self._alike.get((terms.asset_class, terms.component, terms.service), np.zeros(0, int))
            left = rows_of_change(terms, tasks, alike)
            if terms.direction == Direction.START:
                return among(terms.assets, tasks.asset_id[left])
            left = left[tasks.lateness[left] > 1] if terms.direction == Direction.KEEP else left
            return ~among(terms.assets, tasks.asset_id[left])

        listed: dict[str, float] = {}
        place = site.places.get((terms.asset_class, terms.component))
        if service:
            listed = dict(zip(service.assets, service.terms.listed_days / service.terms.pace, strict=True))
        elif place is not None and (own := site.inputs[place].tasks):
            listed = dict(zip(site.outlines[place].positions.asset_id, own.intervals(inspects(terms)), strict=True))
        now = np.array([listed.get(asset, np.nan) for asset in terms.assets])
        if terms.direction == Direction.STOP and not terms.own_interval > 0:
            return np.isinf(now)
        return np.abs(np.log(now / terms.intervals)) < np.log(RULES.least_change) / 2
