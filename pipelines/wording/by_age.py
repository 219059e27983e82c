"""The reasons of the policies that go by age, and of advice that could not be priced."""

import math

from ..decision.decide import NotAnalysed
from ..decision.gate import RenewAtLimit
from ..decision.unpriced import NeedsCosts, NoMeterReadings, TooFewFailures
from ..fitting.lifetime import StatedLife
from ..phrases import plural, say
from ..policies.age.intervals import IntervalKept, RenewAtAge
from ..policies.age.keep_practice import KeepInspecting, KeepRenewing, KeepServicing, NoTaskFound
from ..policies.age.run_to_failure import EndsOccasionalRenewals, EndsPlannedRenewals, KeepsOccasionalRenewals, LetItRun
from ..site.vocabulary import Action
from .checks import clause, what_would_settle
from .dispatch import Job, Reason, reason, sentence
from .numbers import in_words

_SEVERAL = 1.75  # a ratio of costs from which it is given as a whole number


@reason.register
def _renew_at_age(fact: RenewAtAge, job: Job) -> Reason:
    grounds = sentence(fact.grounds)
    if fact.kept_for_safety:
        why = f"That is today's interval. Cost alone would lengthen it ({grounds}), but may not."
    elif fact.capped:
        why = f"The site's cap sets that; the records alone ({grounds}) would wait longer."
    elif fact.stepped:
        shown = "lasts well beyond" if fact.wears_out else "shows no wear up to"
        why = f"It {shown} today's interval ({grounds}), so lengthen that in steps, of which this is the first."
    elif fact.waits_for_cost:
        why = (
            f"That is today's interval. The records ({grounds}) would allow longer, but only if a failure costs no "
            "more than its orders show."
        )
    elif fact.as_today and fact.is_listed:
        why = f"That is the list's interval, and no other is proven to cost less ({grounds})."
    elif fact.as_today:
        worsens = "It wears out" if fact.wears_out else "Its failures grow dearer with age"
        why = f"{worsens} ({grounds}), and today's interval is as good as any."
    elif fact.grows_dearer and not fact.wears_out:
        why = f"It fails no more often after that ({grounds}), but each failure costs more."
    else:
        trend = "Repairs grow more frequent" if fact.repairs_leave_age else "Failures climb"
        why = f"{trend} after that, and {_against_planned_job(fact)} ({grounds})."
    if fact.extrapolated and fact.grounds.failures:
        why += f" That is an extrapolation: the oldest seen was {say(fact.oldest)} {job.unit}."
    return Reason(f"{fact.action.capitalize()} {job.how_often}.", why)


def _against_planned_job(fact: RenewAtAge) -> str:
    ratio = fact.cost_ratio
    job = "overhaul" if fact.action == Action.OVERHAUL else "planned change"
    if ratio >= _SEVERAL:
        return f"each {'costs' if fact.in_money else 'takes as long as'} {in_words(ratio)} {job}s"
    if 0 < ratio <= 1 / _SEVERAL:
        return f"{in_words(1 / ratio)} of them {'cost' if fact.in_money else 'take as long as'} one {job}"
    if ratio > 1.1:
        how_much = "more than"
    elif ratio < 0.9:
        how_much = "nearly as much as"
    else:
        how_much = "as much as"
    return f"each {'costs' if fact.in_money else 'takes'} {how_much} one {job}"


@reason.register
def _renew_at_limit(fact: RenewAtLimit, job: Job) -> Reason:
    if fact.is_todays:
        return Reason(f"{fact.action.capitalize()} it at {say(fact.age)} {job.unit} whatever its condition, as today.")
    return Reason(f"{fact.action.capitalize()} it at the site's cap of {say(fact.age)} {job.unit}.")


@sentence.register
def _interval_kept(_: IntervalKept) -> str:
    return "The interval is kept from the last run, since it still costs within 2% of the best."


@reason.register
def _let_it_run(fact: LetItRun, _: Job) -> Reason:
    grounds = sentence(fact.grounds)
    if fact.wears_out and fact.failure_is_cheaper:
        why = f"It wears out ({grounds}), but a failure takes no more than a planned replacement."
    elif fact.wears_out and fact.repaired:
        why = f"Repairs grow more frequent with age ({grounds}), but no overhaul is shown to pay yet."
        return Reason("Go on repairing it.", why)
    elif fact.wears_out:
        why = f"It wears out ({grounds}), but planned replacement is not shown to save over {fact.tie_tolerance:.0%}."
    elif fact.grows_dearer:
        why = f"Its failures grow dearer with age, but too little for planned renewal to pay ({grounds})."
    elif isinstance(fact.grounds.basis, StatedLife) and not fact.grounds.basis.has_shape:
        why = f"Nothing says that it wears out ({grounds}); if it does, state its Weibull shape too."
        return Reason("Let it run for now.", why)
    elif fact.undecided:
        why = f"No wear-out shows so far ({grounds}), so planned renewal is not justified yet."
        return Reason("Let it run for now.", why)
    else:
        trend = "Failures grow rarer with age" if fact.grows_rarer else "Failures do not grow more likely with age"
        why = f"{trend} ({grounds}), so planned renewal would not prevent them."
    return Reason("Let it run.", why)


@sentence.register
def _ends_planned_renewals(fact: EndsPlannedRenewals) -> str:
    return f"This ends today's planned renewals; the records cannot show wear beyond {say(fact.oldest)} {fact.unit}."


@sentence.register
def _ends_occasional_renewals(_: EndsOccasionalRenewals) -> str:
    return "The saving is from ending the few planned renewals; go on with any that is made because the part looks bad."


@sentence.register
def _keeps_occasional_renewals(fact: KeepsOccasionalRenewals) -> str:
    why = "since they seem to catch failures" if fact.look_caught else "until the whole cost of a failure is stated"
    return f"Go on with the few renewals that are made now and then, {why}."


@reason.register
def _keep_inspecting(fact: KeepInspecting, job: Job) -> Reason:
    return Reason(
        f"Go on as today: inspect {job.how_often}, and replace what is found defective.",
        f"With {plural(fact.failures, 'failure')} no other interval is shown to be better.",
    )


@reason.register
def _keep_renewing(fact: KeepRenewing, job: Job) -> Reason:
    failures = plural(fact.failures, "failure")
    if fact.failed_check:
        why = f"{clause(fact.failed_check)}; {what_would_settle(fact.failed_check)}."
    elif fact.wears_out:
        why = f"With {failures} no other interval is shown to be better; more failures on record would settle it."
    else:
        why = (
            f"With {failures} the records cannot show whether that prevents wear; more failures on record, or a "
            "Weibull shape in wearplan.toml, would."
        )
    return Reason(f"Go on as today, and {fact.action} {job.how_often}.", why)


@reason.register
def _keep_servicing(fact: KeepServicing, job: Job) -> Reason:
    return Reason(
        f"Keep servicing it {job.how_often}.",
        f"No renewal is shown to pay ({sentence(fact.grounds)}), and nothing on record shows what happens without "
        "the services; a longer gap on some assets would.",
    )


@reason.register
def _no_task_found(fact: NoTaskFound, _: Job) -> Reason:
    grounds = sentence(fact.grounds)
    if fact.worsens_with_age:
        return Reason("No task is planned yet.", f"It wears out ({grounds}), but cost alone does not call for renewal.")
    return Reason("No task is planned yet.", f"No wear-out shows ({grounds}), so renewal would not prevent failures.")


def _meanwhile(greatest_age: float, unit: str) -> str:
    return "keep to today's practice" if math.isinf(greatest_age) else f"keep to the cap of {say(greatest_age)} {unit}"


@reason.register
def _needs_costs(fact: NeedsCosts, job: Job) -> Reason:
    lacking = [
        kind for kind, lacks in (("preventive", fact.lacks_preventive), ("failure", fact.lacks_failure)) if lacks
    ]
    keys = " and ".join(f"{kind}_{'cost' if fact.in_money else 'downtime_hours'}" for kind in lacking)
    remedy = f"set {keys} in wearplan.toml to have it priced"
    meanwhile = _meanwhile(fact.greatest_age, job.unit)
    if not fact.wears_out:
        return Reason(f"For now {meanwhile}: {remedy}.")

    pays = "may pay"
    if math.isfinite(fact.break_even_ratio):
        work = "an overhaul" if fact.repaired else "a planned replacement"
        takes = "costs" if fact.in_money else "takes"
        pays = f"pays once a failure {takes} over {say(fact.break_even_ratio)} times as much as {work}"
    if math.isfinite(fact.greatest_age):
        remedy += f", and meanwhile {meanwhile}"
    return Reason(f"It wears out ({sentence(fact.grounds)}), so an interval {pays}: {remedy}.")


@sentence.register
def _no_meter_readings(_: NoMeterReadings) -> str:
    return "It ages by meter, but there are no meter readings; export them, or use the calendar as age_basis."


@reason.register
def _too_few_failures(fact: TooFewFailures, job: Job) -> Reason:
    meanwhile = _meanwhile(fact.greatest_age, job.unit)
    if not fact.failures:
        return Reason(f"No failure is on record, so no life can be estimated; {meanwhile}.")
    failures = plural(fact.failures, "failure")
    if fact.at_known_age != fact.failures:
        failures += f" ({fact.at_known_age} at a known age)"
    missing = "Weibull scale as well as its shape" if fact.shape_is_stated else "Weibull shape"
    return Reason(f"{failures} cannot show whether it wears out; {meanwhile}, or state its {missing} in wearplan.toml.")


@sentence.register
def _not_analysed(_: NotAnalysed) -> str:
    return "A fault in Wearplan stopped the analysis (see data_issues.csv), so keep to the last advice."
