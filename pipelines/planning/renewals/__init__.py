"""Which of the assets that are otherwise repaired to renew in each year, within the site's budget."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from estimation.arrays import Floats

from ...audit.cohort import Outline
from ...audit.inputs import DecisionInputs
from ...decision.advice import Advice, overruled
from ...decision.cohorts import AllCohorts, Amendment
from ...decision.proposals.terms import Kind
from ...errors import Fault, first_fault, guarded
from ...facts import Fact, Verbatim, facts
from ...policies.rows import AdviceRows, costing_as_today
from ...policies.rules import RULES, DecisionRules
from ...rounding import rounded
from ...site.outputs.plans import Renewed
from ...site.systems import Renewal
from ...site.vocabulary import Action, Strategy
from .. import statements
from ..proposals import Plan, proposed
from ..statements import RenewalNote
from .budget import Allocation, Selection, allocate
from .candidates import CohortRenewals, PlanYears, RenewalCandidates, cohort_renewals


def plan_renewals(section: Renewal, site: AllCohorts, as_of: date, rules: DecisionRules = RULES) -> Plan:
    """Years are those of the calendar. What has been renewed in the first has used some of its money."""
    first_year = (as_of + timedelta(rules.days_to_spend_a_budget)).year
    advice = list(site.advice)
    cohorts = _priced_cohorts(section, site, PlanYears(first=first_year, count=section.years), rules)
    if isinstance(cohorts, Fault):
        return Plan(Amendment(advice, problems=[Verbatim(cohorts.message)]))

    problems: list[Fact] = []
    if left_out := tuple(site.outlines[each.place].name for each in cohorts if each.is_left_out):
        problems.append(statements.CohortsLeftOut(left_out))
    by_place = {each.place: each.candidates for each in cohorts if each.candidates is not None}
    if not by_place:
        return Plan(Amendment(advice, problems=problems or [RenewalNote.NO_ASSETS]))

    candidates = RenewalCandidates.joined(list(by_place.values()))
    spent = sum(each.spent for each in cohorts)
    allocation = allocate(section, candidates, spent, rules)
    selection, years_counted = allocation.selection, section.years + rules.renewal_benefit_years
    for place, own in by_place.items():
        cohort = site.outlines[place]
        waiting = _repaired_meanwhile(advice[place], cohort, own)
        annuity = _annuity(site.inputs[place], years_counted)
        advice[place] = _renewed_as_planned(waiting, cohort, selection.of_cohort(place), first_year, annuity)

    tables = [_renewed_rows(selection, site.outlines, first_year), *allocation.budget_rows]
    return proposed(
        site,
        Amendment(advice, tables, problems + _problems(section, allocation)),
        kind=Kind.BUDGET,
        name="renewals",
        budget=section.budget_per_year,
        change=statements.SpendOnRenewals(
            section.budget_per_year, len(selection.year), first_year, first_year + section.years - 1
        ),
        why=statements.RenewalsBring(
            selection.failures_avoided.sum(), selection.assets.cost.sum(), selection.benefit.sum(), years_counted
        ),
    )


def _annuity(inputs: DecisionInputs, years: int) -> Floats:
    """At each position, the present value of 1 a year."""
    return inputs.each(lambda settings: np.sum((1 + settings.discount_rate) ** -np.arange(0.5, years)))


def _priced_cohorts(
    section: Renewal, site: AllCohorts, years: PlanYears, rules: DecisionRules
) -> list[CohortRenewals] | Fault:
    items = [
        (
            "[renewal]",
            cohort_renewals,
            place,
            site.cohorts.each[place],
            site.fits.each[place],
            site.inputs[place],
            site.advice[place].rows,
            years,
            rules,
        )
        for place in site.sound
        if section.covers(site.outlines[place].asset_class)
    ]
    results = site.workers.map(guarded, items, "cohorts' renewals priced")
    return first_fault(results) or [each for each in results if isinstance(each, CohortRenewals)]


def _costing_as_today(rows: AdviceRows) -> AdviceRows:
    return costing_as_today(rows) | AdviceRows(planned_rate=0.0, by_condition=False, extrapolated=False)


def _repaired_meanwhile(advice: Advice, cohort: Outline, candidates: RenewalCandidates) -> Advice:
    """The budget decides every renewal, so an asset that it leaves out is repaired, whatever its own best age."""
    is_priced = np.isin(np.arange(cohort.size), candidates.row[np.isfinite(candidates.cost)])
    has_own_age = (advice.rows.strategy == Strategy.PERIODIC_OVERHAUL) & is_priced
    waiting = AdviceRows(
        strategy=Strategy.RUN_TO_FAILURE,
        action=Action.NONE,
        due_in=np.nan,
        reason=RenewalNote.OTHERS_COME_FIRST,
    )
    return overruled(advice, cohort, has_own_age, _costing_as_today(advice.rows) | waiting)


def _renewed_as_planned(
    advice: Advice, cohort: Outline, selection: Selection, first_year: int, annuity: Floats
) -> Advice:
    """Each is due on the last day of its year. Its benefit and its cost are spread evenly over the years counted."""
    assets = selection.assets
    calendar_years = first_year + selection.year
    days_left = np.array([(date(year, 12, 31) - cohort.as_of).days for year in calendar_years.tolist()], float)
    reason = facts(
        statements.RenewInYear,
        year=calendar_years,
        failures_per_year=rounded(assets.failures / assets.years, 2),
        pays=selection.pays,
    )
    repairs_saved = selection.benefit / annuity[assets.row]
    if_kept = np.fmax(advice.rows.current_cost_per_year[assets.row], repairs_saved)  # repairs grow with age
    planned = AdviceRows(
        current_cost_per_year=if_kept,
        cost_per_year=if_kept - repairs_saved + assets.cost / annuity[assets.row],
        saving_low=np.nan,
        saving_high=np.nan,
        strategy=Strategy.RENEWAL_PLAN,
        action=Action.REPLACE,
        due_in=(days_left + 0.5) * cohort.positions.daily_use[assets.row],
        reason=reason,
    )
    return overruled(advice, cohort, assets.row, _costing_as_today(advice.rows)[assets.row] | planned)


def _renewed_rows(selection: Selection, cohorts: Sequence[Outline], first_year: int) -> Renewed:
    assets = selection.assets
    components = np.array([cohort.component for cohort in cohorts], object)
    asset_classes = np.array([cohort.asset_class for cohort in cohorts], object)
    return Renewed(
        year=first_year + selection.year,
        asset_id=assets.asset_id,
        component=components[assets.place],
        cost=assets.cost,
        failures_avoided=selection.failures_avoided,
        benefit=selection.benefit,
        asset_class=asset_classes[assets.place],
        pays=selection.pays,
    )


def _problems(section: Renewal, allocation: Allocation) -> list[Fact]:
    problems: list[Fact] = []
    if allocation.unpriced:
        problems.append(statements.AssetsWithoutCost(allocation.unpriced))
    if allocation.priced and not len(allocation.selection.assets):
        problems.append(statements.BudgetBuysNothing(section.budget_per_year, allocation.cheapest_worthwhile))
    return problems
