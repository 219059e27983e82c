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
from .ledger import Decision, ProposalTerms


@dataclass(frozen=True)
class Signed:
    """A decision, with the proposal as it stood when the decision was first read, but under tonight's names."""

    terms: ProposalTerms
    decision: Decision
    signed_for: str  # the asset class, as it was then

    def speaks_for(self, other: ProposalTerms) -> bool:
        """Whether it is a word on those assets too. In its own class it is, so new assets need no new signature."""
        if self.terms.subject != other.subject:
            return False
        shared = set(self.terms.assets).intersection(other.assets)
        return self.signed_for == other.asset_class or len(shared) > len(other.assets) / 2

    def ends(self, earlier: "Signed") -> bool:
        """Whether this acceptance takes an earlier one's place. Those of merged classes go on side by side."""
        return self.signed_for == earlier.signed_for or not set(self.terms.assets).isdisjoint(earlier.terms.assets)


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

    def _places(self, terms: ProposalTerms) -> dict[str, tuple[str, str, str]]:
        """For each of its assets that is in service, tonight's class, component and spelling of the asset."""
        cohorts = self._by_component[name_key(terms.component)]
        wanted = {asset.casefold(): asset for asset in terms.assets}
        own = set(terms.assets)
        places = {}
        for cohort in sorted(cohorts, key=lambda cohort: cohort.asset_class != terms.asset_class):
            component = EVERY if terms.component == EVERY else cohort.component
            for asset in cohort.positions.asset_id:
                place = (cohort.asset_class, component, asset)
                if asset in own:
                    places[asset] = place
                elif asset.casefold() in wanted:
                    places.setdefault(wanted[asset.casefold()], place)
            if len(places) == len(own):
                break
        return places

    def in_service(self, terms: ProposalTerms) -> Bools:
        places = self._places(terms)
        return np.array([asset in places for asset in terms.assets], bool)

    def followed(self, terms: ProposalTerms) -> list[ProposalTerms]:
        """One part for each cohort that now has any of its assets. Those that are gone stay with the largest."""
        places = self._places(terms)
        parts: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row, asset in enumerate(terms.assets):
            if asset in places:
                parts[places[asset][:2]].append(row)
        if not parts:
            return [terms]
        largest = max(parts.values(), key=len)
        largest += [row for row, asset in enumerate(terms.assets) if asset not in places]
        names = np.array([places[asset][2] if asset in places else asset for asset in terms.assets], object)
        return [
            replace(
                terms,
                asset_class=asset_class,
                component=component,
                assets=names[sorted(rows)],
                intervals=terms.intervals[sorted(rows)],
            )
            for (asset_class, component), rows in sorted(parts.items())
        ]
