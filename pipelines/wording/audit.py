"""What the audit found, what it did about it, and what it took each order for."""

import math

from estimation.booking.accounts import Defect

from ..audit.days import date_of
from ..audit.result import DefectFound, NamedOrder, TakenFor
from ..decision.doubts import Doubt, OldestOfLikeParts, ProbablyGone, RenewedWithoutOrder, Treated
from ..phrases import plural, say, some_of
from .dispatch import fixed, sentence
from .numbers import in_words

_LONGEST_QUOTE = 60
IN_SHORT = {
    Defect.MINOR_REPAIRS: "minor jobs",
    Defect.UNBOOKED_RENEWALS: "renewals with no order",
    Defect.CALL_BACKS: "call-backs",
    Defect.SWAPPED_WORK_TYPES: "wrong work types",
    Defect.SEVERAL_PARTS: "several like parts",
    Defect.CATCH_ALL_ASSET: "failures booked to the wrong asset",
    Defect.LEFT_SERVICE: "assets that have gone",
    Defect.RECORDS_GAP: "a gap in the records",
    Defect.ODD_COSTS: "odd costs",
}
TAKEN_FOR = {
    TakenFor.MINOR_JOB.value: "a minor job",
    TakenFor.CALL_BACK.value: "a call-back",
    TakenFor.FAILURE.value: "a failure",
    TakenFor.PLANNED_RENEWAL.value: "a planned renewal",
    TakenFor.ANOTHER_ASSETS.value: "what may be another asset's failure",
    TakenFor.CAMPAIGN.value: "part of one campaign",
    TakenFor.ODD_COST.value: "an order with a wrong cost",
    TakenFor.UNBOOKED_RENEWAL.value: "a renewal with no order",
    TakenFor.LEFT_SERVICE.value: "the end of its service",
}
_TREATMENTS = {
    Defect.MINOR_REPAIRS: "They do not count as failures, and ages run on through them.",
    Defect.UNBOOKED_RENEWALS: "A long wait between orders is not taken for a long life.",
    Defect.CALL_BACKS: "Each counts as part of the failure before it.",
    Defect.SWAPPED_WORK_TYPES: "Each order counts as what its timing makes it likeliest to be.",
    Defect.SEVERAL_PARTS: "The interval is the age of one part, and the yearly costs are for them all.",
    Defect.CATCH_ALL_ASSET: "Its own orders are left out, and the other assets are taken to have had those failures.",
    Defect.LEFT_SERVICE: "Their silence is not taken for good running. Each gets work until it has a retired date.",
    Defect.RECORDS_GAP: "Parts are taken to have failed and been renewed as usual in that time.",
    Defect.ODD_COSTS: "They are left out of the average costs.",
}
fixed(
    {
        Doubt.COST_IS_LOWER_BOUND: (
            "The failure cost is from the orders, which seldom hold lost production, so it can add planned work but "
            "not take any away; state failure_cost or downtime_cost_per_hour, even as 0."
        ),
        Doubt.COST_LACKS_THE_PART: (
            "Its failures cost under half of a planned renewal on the orders, and so can hardly include the part. "
            "No planned work is taken away on such a cost; state failure_cost."
        ),
        Doubt.LAST_ORDER_RENEWED_NOTHING: "Its last order probably renewed nothing, so the age counts from before it.",
        Doubt.IS_CATCH_ALL: "Other assets' failures seem to be booked to it, so the part may be older than shown.",
        Doubt.QUANTITY_NOT_USED: (
            "The stated quantity is not used. That works only for parts that are replaced when they fail, and that "
            "nobody reads or inspects."
        ),
    }
)


@sentence.register
def _named_order(order: NamedOrder) -> str:
    name = f"{order.asset_id} on {order.day}"
    if order.work_order_id:
        name = f"{order.work_order_id} of {name}"
    text = " ".join((order.description or "").split())
    text = text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
    has_cost = order.cost is not None and math.isfinite(order.cost) and order.cost > 0
    details = [f'"{text}"'] * bool(text) + [f"cost {say(order.cost or 0)}"] * has_cost
    return f"{name} ({', '.join(details)})" if details else name


def spoken_period(found: DefectFound) -> str:
    assert found.period is not None
    if found.goes_on:
        return f"after {date_of(found.period.after)}"
    return f"between {date_of(found.period.after)} and {date_of(found.period.before)}"


@sentence.register
def _found(found: DefectFound) -> str:
    return _detail(found) + " That was confirmed by the site." * found.is_stated


def _detail(found: DefectFound) -> str:
    share, orders = f"{found.share:.0%}", plural(found.orders, "order")
    match found.defect:
        case Defect.MINOR_REPAIRS:
            return f"About {share} of the failure orders look like minor jobs, such as top-ups, that renewed nothing."
        case Defect.UNBOOKED_RENEWALS:
            return f"About {share} of the renewals seem to have no order: too many parts run on for two lives or more."
        case Defect.CALL_BACKS:
            return f"About {share} of the failure orders look like a return to a job, soon after the failure."
        case Defect.SWAPPED_WORK_TYPES:
            return f"About {share} of the renewals seem to be failures booked as planned work, or the reverse."
        case Defect.SEVERAL_PARTS:
            has = "has" if found.is_stated else "seems to have"
            return f"Each asset {has} {in_words(found.quantity)} of these parts under one name."
        case Defect.CATCH_ALL_ASSET:
            asset = some_of(found.assets) or "An asset that is now retired"
            return f"{asset} has {orders} for failures, and seems to be given about {share} of the other assets'."
        case Defect.LEFT_SERVICE:
            named = f", most likely {some_of(found.assets, 8)}" if found.assets else ""
            return f"About {share} of the assets seem to have left service with no date on the list{named}."
        case Defect.RECORDS_GAP:
            remedy = " If these assets have gone, give them a retired date." if found.goes_on else ""
            return f"There is no order {spoken_period(found)}, when about {orders} would be expected.{remedy}"
    return f"{orders} ({share}) have no cost, a token one, or one far beyond the rest."


@sentence.register
def _treated(fact: Treated) -> str:
    return _TREATMENTS[fact.found.defect]


@sentence.register
def _renewed_without_order(fact: RenewedWithoutOrder) -> str:
    month = f"{date_of(fact.day):%B %Y}"
    return f"It was probably renewed with no order in about {month}, and the age counts from then; check that."


@sentence.register
def _probably_gone(fact: ProbablyGone) -> str:
    return f"It may have left service in about {date_of(fact.day):%B %Y}; if so, give it a retired date."


@sentence.register
def _oldest_of_like_parts(fact: OldestOfLikeParts) -> str:
    return f"It has {in_words(fact.quantity)} such parts; the age and the date are for the one that is probably oldest."
