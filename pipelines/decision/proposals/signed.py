"""A decision is about assets, and follows them when their class is renamed, split or merged."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Bools

from ...audit.cohort import Outline
from ...audit.services import EVERY
from ...warehouse.meanings import name_key
from .earlier import ACCEPT, Decision
from .terms import ProposalTerms


@dataclass(frozen=True, eq=False)
class Signed:
    """A decision, with the proposal as it stood when the decision was first read, but under tonight's names.

    Its terms hold only the assets for which it is still the last word on that proposal.
    """

    terms: ProposalTerms
    decision: Decision
    signed_for: str  # the asset class, as it was then
    excepted: frozenset[str] = frozenset()  # assets that have a later decision of their own

    @property
    def is_acceptance(self) -> bool:
        return self.decision.decision == ACCEPT

    @property
    def is_override(self) -> bool:
        return bool(self.terms.own_interval > 0)

    def extends_to(self, other: ProposalTerms) -> bool:
        """Whether it is a word on all those assets. In its own class it is, so new assets need no new signature."""
        if self.decision.asset_id:
            return False
        shared = set(self.terms.assets).intersection(other.assets)
        return self.terms.is_plan or self.signed_for == other.asset_class or len(shared) > len(other.assets) / 2


@dataclass(frozen=True, kw_only=True)
class _Place:
    """A position, under tonight's names."""

    asset_class: str
    component: str
    asset_id: str


class Whereabouts:
    """The cohort that each position in service is in tonight."""

    def __init__(self, cohorts: Sequence[Outline]) -> None:
        self._cohorts = cohorts

    @cached_property
    def _by_component(self) -> dict[str, list[Outline]]:
        found = defaultdict(list)
        for cohort in self._cohorts:
            found[name_key(cohort.component)].append(cohort)
            found[EVERY].append(cohort)
        return found

    def _places(self, terms: ProposalTerms) -> dict[str, _Place]:
        """For each of its assets that is in service. An exact spelling goes before one that differs in case."""
        cohorts = self._by_component[name_key(terms.component)]
        own_class_first = sorted(cohorts, key=lambda cohort: cohort.asset_class != terms.asset_class)
        assets = set(terms.assets)
        by_folded_name = {asset.casefold(): asset for asset in terms.assets}
        places = {}
        for cohort in own_class_first:
            component = EVERY if terms.component == EVERY else cohort.component
            for asset in cohort.positions.asset_id:
                if asset.casefold() not in by_folded_name:
                    continue
                place = _Place(asset_class=cohort.asset_class, component=component, asset_id=asset)
                if asset in assets:
                    places[asset] = place
                else:
                    places.setdefault(by_folded_name[asset.casefold()], place)
            if len(places) == len(assets):
                break
        return places

    def in_service(self, terms: ProposalTerms) -> Bools:
        places = self._places(terms)
        return np.array([asset in places for asset in terms.assets], bool)

    def followed(self, terms: ProposalTerms) -> list[ProposalTerms]:
        """One part for each cohort that now has any of its assets. Those that are gone stay with the largest."""
        places = {} if terms.is_plan else self._places(terms)
        if not places:
            return [terms]
        rows_by_cohort: dict[tuple[str, str], list[int]] = defaultdict(list)
        gone = []
        names = np.array(terms.assets, object)
        for row, asset in enumerate(terms.assets):
            if place := places.get(asset):
                rows_by_cohort[place.asset_class, place.component].append(row)
                names[row] = place.asset_id
            else:
                gone.append(row)
        largest = max(rows_by_cohort, key=lambda cohort: len(rows_by_cohort[cohort]))
        rows_by_cohort[largest] = sorted(rows_by_cohort[largest] + gone)
        return [
            replace(
                terms,
                asset_class=asset_class,
                component=component,
                assets=names[rows],
                intervals=terms.intervals[rows],
            )
            for (asset_class, component), rows in sorted(rows_by_cohort.items())
        ]
