"""Minor jobs that only their costs give away.

The search takes minor jobs to come at random, and so can miss those that come in runs, as top-ups of one leak do.
"""

from dataclasses import dataclass, replace

from estimation.arrays import Ints
from estimation.booking.accounts import Defect
from estimation.booking.audit import BELIEVED, Booking
from estimation.booking.looks import too_cheap_to_renew

from . import cleaning
from .cohort import Cohort, Spells
from .orders import BookedOrders
from .result import DefectFound, Doubted, TakenFor

_MOST = 0.85


@dataclass(frozen=True, kw_only=True)
class CheapJobs:
    spell: Ints
    doubted: Doubted
    failure_orders: int

    def left_out_of(self, spells: Spells) -> Spells:
        return cleaning.relabelled(spells, minor=self.spell).retraced()

    def added_to(self, found: list[DefectFound]) -> list[DefectFound]:
        """To what was found among the other orders."""
        none = DefectFound(defect=Defect.MINOR_REPAIRS, share=0.0, orders=0)
        minor = next((each for each in found if each.defect == Defect.MINOR_REPAIRS), none)
        orders = minor.orders + len(self.spell)
        others = [each for each in found if each is not minor]
        return [replace(minor, share=orders / self.failure_orders, orders=orders), *others]


def cheap_jobs(cohort: Cohort, booked: BookedOrders, booking: Booking) -> CheapJobs | None:
    """None where the search has found most of them itself, or where cheap orders are the repairs of an ageing part."""
    is_repaired = booking.face_value and booking.face_value.if_repaired > booking.face_value.if_renewed
    if is_repaired or booking.records is None or cohort.beliefs.has_said(Defect.MINOR_REPAIRS):
        return None
    orders = booked.orders
    chance = too_cheap_to_renew(booked.marks, orders.failed, orders.is_planned & ~booked.overhauls)
    rows = chance > BELIEVED
    if not rows.any():
        return None
    is_sure = chance[booking.rows] == 1
    if booking.believed and booking.reading.renews_nothing[is_sure].sum() >= _MOST * is_sure.sum():
        return None
    doubted = Doubted.of(booked.position_id[rows], orders.stop_day[rows], TakenFor.MINOR_JOB, chance[rows])
    return CheapJobs(spell=booked.spell[rows], doubted=doubted, failure_orders=int(orders.failed.sum()))
