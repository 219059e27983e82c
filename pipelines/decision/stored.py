"""What a run priced its fits with, apart from the site file. With those fits, it is all that a what-if needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from estimation.arrays import Ints, Texts

from ..audit.answers import Answers
from ..audit.cohort import Cohort, Outline
from ..audit.inputs import AssetCosts, DecisionInputs, OrderCosts, PreviousAdvice
from ..audit.listings import CohortTasks
from ..audit.matching import Listed, match
from ..audit.stated import Statements
from ..site.cohort_settings import CohortSection
from ..site.rules import Rule, WrittenIn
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
    columns: dict[str, Texts]
    tasks: CohortTasks | None = None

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
            columns=inputs.columns,
            tasks=inputs.tasks,
        )

    def under(self, settings: Settings, matched: dict[str, Ints]) -> DecisionInputs:
        stated = settings.policy(self.outline.asset_class, self.outline.component)
        answers = self.answers.unless_stated(*stated)
        own, set_by = answers.applied_to(*stated)
        return DecisionInputs(
            statements=Statements.of(self.outline.size, own, set_by, matched, settings.rules),
            columns=self.columns,
            planning=settings.planning,
            risk_horizon_days=settings.risk_horizon_days,
            asset_costs=self.asset_costs,
            order_costs=self.order_costs,
            previous=self.previous,
            answers=answers,
        ).with_tasks(self.tasks)


def matched(cohorts: Sequence[StoredInputs], settings: Settings) -> list[dict[str, Ints]]:
    """The rules at each one's positions."""
    listed = [
        Listed(each.outline.asset_class, each.outline.component, each.outline.size, each.columns) for each in cohorts
    ]
    return match(settings.rules, listed).by_cohort


@dataclass(frozen=True)
class StoredRules:
    """Those of the sheets: each as JSON, with its line and its file."""

    rows: list[tuple[str, int, str]]

    @classmethod
    def of(cls, settings: Settings) -> "StoredRules":
        of_sheets = (rule for rule in settings.rules if rule.origin == WrittenIn.SHEET)
        return cls([(rule.section.model_dump_json(exclude_unset=True), rule.row, rule.file) for rule in of_sheets])

    @property
    def rules(self) -> list[Rule]:
        sections = ((CohortSection.model_validate_json(text), line, file) for text, line, file in self.rows)
        return [Rule(section, line, WrittenIn.SHEET, file) for section, line, file in sections]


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
