"""The findings, and what to do about each."""

from dataclasses import dataclass
from functools import singledispatch

from ..decision.findings import NextStep, Remedy, WorkWithoutWear
from ..fitting.checks import findings
from ..fitting.fits import Finding
from ..phrases import plural, say, some_of
from ..planning.statements import CrewCannotCatchUp, Divergence, ForecastDiffers
from .dispatch import sentence
from .numbers import about, about_every

_MOST_NAMED = 30


@dataclass(frozen=True)
class Told:
    detail: str
    action: str


@singledispatch
def told(finding: Finding) -> Told:
    raise NotImplementedError(f"no function in wording/ is registered for {type(finding).__name__}")


@sentence.register
def _finding(finding: Finding) -> str:
    return told(finding).detail


@sentence.register
def _remedy(fact: Remedy) -> str:
    return told(fact.finding).action


@told.register
def _early_failures(found: findings.EarlyFailures) -> Told:
    return Told(
        f"About {found.share_of_parts:.0%} of new parts fail within {about(found.age, found.unit)} of being fitted, "
        f"which is {found.share_of_failures:.0%} of all failures.",
        "Look at how these parts are bought, stored and fitted. No interval prevents these failures.",
    )


@told.register
def _random_failures(found: findings.RandomFailures) -> Told:
    return Told(
        f"About {found.share_of_failures:.0%} of the failures come at any age, beside those from wear.",
        "Record a failure_mode on each order to find their cause. No renewal prevents them.",
    )


@told.register
def _random_modes(found: findings.RandomModes) -> Told:
    modes = " or ".join(found.modes)
    detail = f"{found.share_of_failures:.0%} of the failures, those booked as {modes}, come at any age."
    if found.ended_by_then > 0:
        detail += f" By {about(found.age, found.unit)} {found.ended_by_then:.0%} of the parts have failed that way."
    return Told(detail, "Find their cause. No renewal prevents them.")


@told.register
def _step_change(found: findings.StepChange) -> Told:
    by_chance = f"{found.p_value:.1%}" if found.p_value >= 0.001 else "under 0.1%"
    return Told(
        f"Parts fitted since about {found.since:%B %Y} last {found.ratio:.2g} times as long as those before "
        f"(luck alone would do that {by_chance} of the time). The advice is for the new parts.",
        f"Find what changed in the supplier, the fitting or the duty, and {'keep' if found.ratio > 1 else 'undo'} it.",
    )


@told.register
def _bad_batch(found: findings.BadBatch) -> Told:
    return Told(
        f"Parts fitted from about {found.first:%B %Y} to {found.last:%B %Y} lasted only {found.ratio:.0%} as long as "
        "the others. That is over, and the advice is for the good parts.",
        "Find who supplied or fitted them, and check that none is left in the store.",
    )


@told.register
def _two_classes(found: findings.TwoClasses) -> Told:
    return Told(
        f"On {found.assets - len(found.short_lived)} of the {found.assets} assets the part lasts {found.ratio:.2g} "
        f"times as long as on these: {some_of(found.short_lived, _MOST_NAMED)}.",
        "If they run more, as duty units beside standby ones do, export an hour meter. Otherwise find what is harder "
        "on them.",
    )


@told.register
def _idle_season(found: findings.IdleSeason) -> Told:
    return Told(
        f"Hardly any failure comes between {found.begins:%B} and {found.ends:%B}, so ages count only the "
        f"{found.running_days:.0f} running days of each year.",
        "Do planned work in the idle months. Export an hour meter if there is one.",
    )


@told.register
def _renewals_on_condition(_: findings.RenewalsOnCondition) -> Told:
    return Told(
        "Many planned renewals came early and at scattered ages. They may be parts caught just before failing, which "
        "would make the true life shorter than it looks.",
        'Ask why they were done, and set planned_renewals to "on_condition" or "by_age".',
    )


@told.register
def _work_without_wear(found: WorkWithoutWear) -> Told:
    how_often = about_every(found.interval, found.unit)
    return Told(
        f"Parts are renewed {how_often}, but they fail no more often as they near that age.",
        {
            NextStep.STOP: "Stop the planned renewals, as advised, and watch the older parts.",
            NextStep.LENGTHEN: "Lengthen the interval in steps, as advised, and watch the older parts.",
            NextStep.STATE_COST: "Keep the interval until the whole cost of a failure is stated; it may then grow.",
            NextStep.KEEP: "Keep the interval for now; each part's reason says what holds it.",
        }[found.next_step],
    )


@told.register
def _forecast_differs(found: ForecastDiffers) -> Told:
    why = {
        Divergence.RECENT_YEARS_DIFFER: ("It rests on all the records, and the last two years were unlike the rest."),
        Divergence.PARTS_ARE_OLDER: "The parts are older now than they were.",
        Divergence.PARTS_ARE_YOUNGER: "The parts are younger now than they were.",
        Divergence.PARTS_HAVE_CHANGED: "It is for the parts that are fitted now.",
    }[found.cause]
    action = "Plan labour and spares by the forecast."
    if found.cause == Divergence.RECENT_YEARS_DIFFER:
        action = "Find what changed; records_from can leave the earlier years out."
    return Told(
        f"Under today's practice {say(found.forecast)} failures are forecast for the coming year, against "
        f"{say(found.lately)} a year lately. {why}",
        action,
    )


@told.register
def _crew_cannot_catch_up(found: CrewCannotCatchUp) -> Told:
    hours = plural(found.hours_lacking, "hour")
    return Told(
        f'The crew "{found.crew}" lacks {hours} a week, so its backlog only grows.',
        f"Add {hours} a week, or drop the work that is worth least.",
    )
