"""A cohort's spells as the orders that the statistics of the booking take."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.looks import Marks
from estimation.booking.orders import Orders
from estimation.cost_trend import as_if_old
from estimation.grouping import lasts, openers

from .cohort import Cohort, Spells
from .sizes import is_sized

_SAYS_REPLACED = -4.0  # a failure that has a replacement order beside it


@dataclass(frozen=True, kw_only=True)
class BookedOrders:
    orders: Orders
    marks: Marks
    overhauls: Bools
    spell: Ints  # that each row ends with
    position_id: Ints


def every_order_claims_a_renewal(cohort: Cohort) -> bool:
    """Elsewhere the times of the orders mean other things, and a gauge or an inspector shows what was renewed."""
    beliefs, spells = cohort.beliefs, cohort.spells
    is_repaired = beliefs.after_failure == "repaired" or beliefs.age_factors or np.any(spells.failed & ~spells.renews)
    is_inspected = beliefs.is_protective or np.isin(spells.kind, ("hidden_failure", "defect")).any()
    is_whole = beliefs.is_long_lived or is_sized(cohort)
    has_time = np.nansum(spells.stop_clock - spells.start_clock) > 0
    return bool(has_time and cohort.size and not (is_repaired or is_inspected or is_whole or cohort.failure_levels))


def booked_orders(spells: Spells, believed_cost: Floats, originals_were_there: bool) -> BookedOrders:
    """A position with no clock is left out."""
    has_clock = np.isfinite(spells.start_clock + spells.stop_clock)
    is_timed = ~np.isin(spells.position_id, spells.position_id[~has_clock])
    ends_a_row = spells.failed | spells.made_new | lasts(spells.position_id)
    spell = np.flatnonzero(ends_a_row & is_timed)
    opener = openers(spells.first, ends_a_row)[spell]
    first = openers(spells.first)[spell]
    own = spells[spell]
    origin = spells.renewed_at[first]
    is_known = np.isfinite(origin)
    orders = Orders(
        unit=np.cumsum(spells.first[opener]) - 1,
        start=spells.start_clock[opener],
        stop=np.maximum(own.stop_clock, spells.start_clock[opener]),
        start_day=spells.start_day[opener],
        stop_day=own.stop_day,
        failed=own.failed,
        planned=np.where(own.made_new & ~own.failed, np.maximum(own.planned_orders, 1), 0),
        origin=np.where(is_known, np.minimum(origin, spells.start_clock[first]), -np.inf),
        is_unseen=~is_known | (spells.renewed_at_assumed[first] & (not originals_were_there)),
    )
    clocks = [own.stop_clock - own.renewed_at, own.stop_clock - own.made_new_at]
    of_failures = as_if_old(np.where(own.failed, believed_cost[spell], np.nan), [age.clip(0) for age in clocks])
    marks = Marks(
        cost=np.where(own.failed, of_failures, believed_cost[spell]),  # or a young part's failure would look minor
        says_minor=np.where(own.made_new, _SAYS_REPLACED, own.says_minor),
        words=np.column_stack([own.first_word, own.last_word]),
    )
    return BookedOrders(
        orders=orders, marks=marks, overhauls=own.kind == "overhaul", spell=spell, position_id=own.position_id
    )
