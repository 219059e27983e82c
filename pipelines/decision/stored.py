"""What a run priced its fits with, apart from the site file. With those fits, it is all that a what-if needs."""

from dataclasses import dataclass, replace

import numpy as np

from ..audit.answers import Answers
from ..audit.cohort import Cohort, Outline
from ..audit.inputs import AssetCosts, DecisionInputs, OrderCosts, PreviousAdvice, Stated
from ..audit.measures import without_measures
from ..site.settings import Settings
from .proposals.earlier import Decision, EarlierNights
from .proposals.terms import ProposalTerms


@dataclass(frozen=True, kw_only=True)
class StoredInputs:
    """Of one cohort."""

    outline: Outline
    replacements: Cohort | None  # with no other records, where a renewal budget has to know what it has spent
    asset_costs: AssetCosts
    order_costs: dict[str, OrderCosts]
    previous: PreviousAdvice
    answers: Answers

    @classmethod
    def of(cls, outline: Outline, inputs: DecisionInputs, budgeted: Cohort | None) -> "StoredInputs":
        if budgeted is not None:
            spells = budgeted.spells[budgeted.spells.kind == "replacement"]
            budgeted = replace(budgeted, spells=spells, readings=budgeted.readings[:0], booked_life=None)
        return cls(
            outline=outline,
            replacements=budgeted,
            asset_costs=inputs.asset_costs,
            order_costs=inputs.order_costs,
            previous=inputs.previous,
            answers=inputs.answers,
        )

    def under(self, settings: Settings) -> DecisionInputs:
        stated = settings.policy(self.outline.asset_class, self.outline.component)
        answers = self.answers.unless_stated(*stated)
        own, set_by = answers.applied_to(*stated)
        return DecisionInputs(
            stated=(Stated(np.ones(self.outline.size, bool), without_measures(own), set_by),),
            planning=settings.planning,
            risk_horizon_days=settings.risk_horizon_days,
            asset_costs=self.asset_costs,
            order_costs=self.order_costs,
            previous=self.previous,
            answers=answers,
        )


@dataclass(frozen=True)
class StoredDecisions:
    decisions: list[Decision]
    proposals: list[ProposalTerms]

    @classmethod
    def of(cls, earlier: EarlierNights) -> "StoredDecisions":
        """Only the proposals on a subject that has a decision can bear on a price."""
        decided = {each.proposal_id for each in earlier.decisions}
        subjects = {each.subject for each in earlier.stored if each.proposal_id in decided}
        return cls(earlier.decisions, [each for each in earlier.stored if each.subject in subjects])

    @property
    def earlier_nights(self) -> EarlierNights:
        return EarlierNights(decisions=self.decisions, stored=self.proposals)
