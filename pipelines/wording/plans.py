"""The reasons, notes and problems of the plans."""

import math

from ..fitting.repair.systems import NoFailureRate, NotOneCohort
from ..phrases import plural, say, some_of
from ..planning import statements
from ..planning.statements import RenewalNote, Unplannable
from .dispatch import Job, Reason, fixed, reason, sentence
from .numbers import in_words

fixed(
    {
        RenewalNote.OTHERS_COME_FIRST: "Go on repairing it: within the budget for renewals, others come first.",
        RenewalNote.NO_ASSETS: '[renewal] has no asset to plan for. Set after_failure = "repaired" for those that are.',
    }
)


@sentence.register
def _left_out_of_shutdowns(fact: statements.LeftOutOfShutdowns) -> str:
    why = {
        Unplannable.OWN_ADVICE: f"it keeps its own advice, {fact.strategy.replace('_', ' ')}",
        Unplannable.LIMITED: "it keeps to its cap",
        Unplannable.NO_COSTS_OR_AGE: "its costs or its age are not known",
        Unplannable.NO_DOWNTIMES: "set preventive_downtime_hours and failure_downtime_hours",
    }[fact.why]
    return f"{fact.plan}: {fact.asset_id} {fact.component} is left out: {why}"


@sentence.register
def _nothing_to_plan(fact: statements.NothingToPlan) -> str:
    return f"{fact.plan}: there is no part to plan"


@sentence.register
def _out_of_reach(fact: statements.OutOfReach) -> str:
    return f"{fact.plan}: {fact.problem}"


@sentence.register
def _nearest_plan(fact: statements.NearestPlan) -> str:
    return f"The plan's {fact.problem} This is the nearest plan."


@sentence.register
def _search_cut_short(_: statements.SearchCutShort) -> str:
    return "The time limit cut the search short, so the plan may differ from run to run."


@reason.register
def _in_shutdown(fact: statements.InShutdown, _: Job) -> Reason:
    why = f"The plan keeps {fact.plan} running {fact.uptime:.1%} of the time."
    if fact.action is None:
        return Reason(f"Leave it until {fact.day} at least.", why)
    return Reason(f"{fact.action.capitalize()} it in the shutdown on {fact.day}.", why)


@sentence.register
def _hold_shutdowns(fact: statements.HoldShutdowns) -> str:
    shutdowns = plural(fact.shutdowns, "shutdown")
    return f"Follow the shutdown plan for {fact.plan}: {shutdowns} in the time up to {fact.until}."


@sentence.register
def _shutdowns_bring(fact: statements.ShutdownsBring) -> str:
    return f"They cost {say(fact.cost)} with the failures between, and keep it running {fact.uptime:.1%} of the time."


@sentence.register
def _spend_on_renewals(fact: statements.SpendOnRenewals) -> str:
    years = (
        f"in {fact.first_year}" if fact.first_year == fact.last_year else f"from {fact.first_year} to {fact.last_year}"
    )
    return f"Spend up to {say(fact.budget)} a year on renewing {plural(fact.assets, 'asset')}, {years}."


@sentence.register
def _renewals_bring(fact: statements.RenewalsBring) -> str:
    return (
        f"They cost {say(fact.cost)}, and avoid {say(fact.failures_avoided)} failures in those years. The repairs "
        f"that they save over {fact.years} years are worth {say(fact.benefit)} today."
    )


@sentence.register
def _renew_in_year(fact: statements.RenewInYear) -> str:
    rate = fact.failures_per_year
    if rate >= 1.5:
        how_often = f"{in_words(rate)} times a year"
    elif rate > 1 / 1.5:
        how_often = "once a year"
    else:
        how_often = f"once in {in_words(1 / max(rate, 1e-9))} years"
    worth = "" if fact.pays else ", though the repairs that it saves will not repay it"
    why = f"it fails about {how_often}, which makes it among the best uses of that year's budget{worth}"
    return f"Renew it in {fact.year}: {why}."


@sentence.register
def _cohorts_left_out(fact: statements.CohortsLeftOut) -> str:
    names = some_of([f"({name})" for name in fact.names])
    return f"[renewal] leaves out {names}: they have a cap or other planned work, or under 15 failures between them."


@sentence.register
def _assets_without_cost(fact: statements.AssetsWithoutCost) -> str:
    return (
        f"[renewal] leaves out {plural(fact.count, 'asset')} with no cost. "
        "Set failure_cost, and preventive_cost or preventive_cost_per_size with a size."
    )


@sentence.register
def _budget_buys_nothing(fact: statements.BudgetBuysNothing) -> str:
    why = "no renewal is worth doing"
    if math.isfinite(fact.cheapest):
        why = f"the cheapest that is worth doing costs {say(fact.cheapest)}. Raise it"
    return f"[renewal] budget_per_year is {say(fact.budget)}, which buys nothing: {why}."


@sentence.register
def _keep_units(fact: statements.KeepUnits) -> str:
    when = f"renew every {say(fact.interval)} {fact.unit}" if math.isfinite(fact.interval) else "never renew by plan"
    why = "; more units would cost less still, so the site's cap decides" if fact.at_max_units else ""
    return f"Keep {plural(fact.units, 'unit')} and {when}{why}."


@sentence.register
def _not_one_cohort(fact: NotOneCohort) -> str:
    return (
        f"It matches {plural(fact.matches, 'group')} of like parts; give an asset_class and component that match one."
    )


@sentence.register
def _no_failure_rate(fact: NoFailureRate) -> str:
    return f"No failure rate can be estimated: {fact.why}."


@sentence.register
def _not_forecast(fact: statements.NotForecast) -> str:
    return f"Some parts could not be analysed for it ({fact.fault.message})"


@sentence.register
def _is_ordered(_: statements.IsOrdered) -> str:
    return "An order for this job is open, so the work plan leaves it out."


@sentence.register
def _job_notes(fact: statements.JobNotes) -> str:
    notes = (
        (fact.in_parts, "It takes more than a week of the crew's hours, so this is one part of it."),
        (fact.past_limit, "This is later than the site's cap allows."),
        (fact.shares_visit, "It shares a visit with another job on this asset."),
        (fact.in_shutdown, "In the shutdown."),
        (fact.several_a_week, "It comes more than once in the week."),
    )
    return " ".join(note for applies, note in notes if applies)


@sentence.register
def _crew_verdict(fact: statements.CrewVerdict) -> str:
    needed, hours = say(round(fact.hours_needed, 1)), say(fact.hours)
    if fact.hours_needed > fact.hours:
        lacking = plural(math.ceil(fact.hours_needed - fact.hours), "hour")
        load = f"the work takes {needed} hours a week and it has {hours}"
        return f"It can never catch up: {load}, so it lacks {lacking} a week."
    load = f"The work takes {needed} of its {hours} hours a week"
    if not fact.backlog_hours:
        return f"{load}."
    backlog = plural(math.ceil(fact.backlog_hours), "hour")
    weeks = plural(fact.weeks_to_clear, "week")
    return f"{load}. The {backlog} overdue now will be done within {weeks}, which may make other jobs late."


@sentence.register
def _work_left_out(fact: statements.WorkLeftOut) -> str:
    return f"The work plan leaves out {'the crew ' if fact.whole_crew else ''}{fact.fault.message}"


@sentence.register
def _crew_has_no_work(fact: statements.CrewHasNoWork) -> str:
    return f'The crew "{fact.crew}" has no work. Name it as the crew of a [[cohort]].'


@sentence.register
def _jobs_have_no_hours(fact: statements.JobsHaveNoHours) -> str:
    keys = some_of([f"{key} for {asset_class}" for key, asset_class in fact.lacking])
    return f'Jobs of the crew "{fact.crew}" have no hours, so they stay in their due weeks. Set {keys}.'


@sentence.register
def _shutdown_needs_help(fact: statements.ShutdownNeedsHelp) -> str:
    lacking = f'{say(fact.hours)} hours more than the crew "{fact.crew}" has'
    return f"A shutdown needs {lacking}. Those jobs have no crew: bring in help."


@sentence.register
def _jobs_past_limits(fact: statements.JobsPastLimits) -> str:
    jobs = plural(fact.jobs, "job")
    return (
        f'The crew "{fact.crew}" has too few hours to do {jobs} within the caps. Add hours; work_plan.csv marks them.'
    )


@sentence.register
def _work_plan_cut_short(fact: statements.WorkPlanCutShort) -> str:
    return (
        f'The time limit cut short the plan for "{fact.crew}", which may be {fact.gap:.1%} dearer than the best. '
        "Raise time_limit_seconds."
    )
