"""The audit of one cohort: from its orders as they were booked to lives that can be believed."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.booking.accounts import Defect
from estimation.booking.audit import Booking, Known, audit_orders

from ..errors import Fault, guarded
from . import cleaning, clocks
from .cheap_jobs import cheap_jobs
from .cohort import Cohort, Spells, Suspicion
from .costs import BelievedCosts, believed_costs, order_costs
from .orders import BookedOrders, booked_orders, every_order_claims_a_renewal
from .result import Audit, BookedLife, DefectFound, Doubted, TakenFor
from .timing import Timing, find_timing, retimed, timing_of
from .treatment import Treatment, catch_all_found
from .uncertainty import booked_life, open_points

_MUCH_UNDATED = 0.25  # of the time watched: from this share, the parts of unknown age are worth modelling
_EXPLAINED_BY = {
    Suspicion.GAP_IN_RECORDS: Defect.RECORDS_GAP,
    Suspicion.FAILURES_AT_ONE_AGE: Defect.SWAPPED_WORK_TYPES,
}


@dataclass(frozen=True)
class Audited:
    """How an audited cohort differs from the one that was read. It is stored with the fit."""

    timing: Timing | None
    audit: Audit
    suspicions: tuple[Suspicion, ...]

    @classmethod
    def of(cls, cohort: Cohort) -> "Audited":
        return cls(timing_of(cohort), cohort.audit, cohort.suspicions)

    def applied_to(self, cohort: Cohort) -> Cohort:
        return replace(retimed(cohort, self.timing), audit=self.audit, suspicions=self.suspicions)


def audit(cohort: Cohort) -> Cohort:
    """The very same cohort if there is nothing to say of it. Never raises: it is then taken at its word."""
    found = guarded(cohort.name, _audit, cohort)
    if isinstance(found, Fault):
        return replace(cohort, suspicions=(*cohort.suspicions, Suspicion.NOT_AUDITED))
    return found


def _audit(cohort: Cohort) -> Cohort:
    cohort = retimed(cohort, find_timing(cohort))
    costs = believed_costs(cohort.spells)
    spells = replace(cohort.spells, cost=costs.cost) if costs.is_odd.any() else cohort.spells
    result, life = _of_costs(cohort.spells, costs), None
    if every_order_claims_a_renewal(cohort):
        spells, result, life = _of_renewals(cohort, spells, costs, result)
    if spells is cohort.spells and life is None and not (result.found or result.open_points or result.doubt):
        return cohort

    if spells is not cohort.spells:
        result = replace(result, order_costs=order_costs(spells))
        cohort = replace(cohort, spells=spells, failures=int(spells.failed.sum()), is_retimed=True)
    suspicions = tuple(each for each in cohort.suspicions if not _is_explained(each, result, spells))
    return replace(cohort, audit=result, booked_life=life, suspicions=suspicions)


def _is_explained(suspicion: Suspicion, result: Audit, spells: Spells) -> bool:
    """A gap that no order follows is allowed for in the life, but leaves every age in doubt."""
    found = next((each for each in result.found if each.defect == _EXPLAINED_BY[suspicion]), None)
    if found is None or found.period is None:
        return found is not None
    return bool(np.any((spells.failed | spells.made_new) & (spells.stop_day >= found.period.before)))


def _of_costs(spells: Spells, costs: BelievedCosts) -> Audit:
    odd = Doubted.of(spells.position_id[costs.is_odd], spells.stop_day[costs.is_odd], TakenFor.ODD_COST, np.nan)
    return Audit(found=(costs.found,) if costs.found else (), doubted=odd)


def _known(cohort: Cohort) -> Known:
    beliefs = cohort.beliefs
    # Readings belong to an asset's component as a whole, and cannot be shared out among like parts.
    quantity = 1 if len(cohort.readings) else beliefs.quantity
    return Known(
        present=frozenset(defect for defect, is_there in beliefs.defects if is_there),
        absent=frozenset(defect for defect, is_there in beliefs.defects if not is_there),
        quantity=quantity,
        gap=cohort.site_gap,
        may_be_repaired=beliefs.after_failure == "auto",
        other_lives=beliefs.life_model in ("auto", "lognormal"),
    )


def _of_renewals(
    cohort: Cohort, spells: Spells, costs: BelievedCosts, result: Audit
) -> tuple[Spells, Audit, BookedLife | None]:
    known = _known(cohort)
    booked, booking, uses_undated = _searched(cohort, spells, costs, known)
    doubted = [result.doubted]
    if cheap := cheap_jobs(cohort, booked, booking):
        spells = cheap.left_out_of(spells)
        doubted.append(cheap.doubted)
        known = replace(known, other_orders_on=tuple(cheap.doubted.day))
        booked, booking, uses_undated = _searched(cohort, spells, costs, known)

    if booking.in_campaign.any():
        rows = booked.spell[booking.in_campaign]
        spells = cleaning.relabelled(spells, in_campaign=rows)
        doubted.append(Doubted.of(spells.position_id[rows], spells.stop_day[rows], TakenFor.CAMPAIGN, np.nan))
    treated = Treatment.of(cohort, booked, booking, booking.believed) if booking.believed else None
    if treated:
        spells = treated.spells(spells)
        doubted.append(treated.doubted())
    found = _found(cohort, booked, booking, treated)
    result = Audit(
        found=(*(cheap.added_to(found) if cheap else found), *result.found),
        doubted=Doubted.joined(doubted),
        open_points=tuple(open_points(cohort, booked, booking, treated)),
        planned_at_any_age=treated.planned_at_any_age if treated else np.nan,
        doubt=0.0 if treated else 1 - booking.accounts.face_value,
    )
    return spells, result, booked_life(booking, uses_undated)


def _searched(cohort: Cohort, spells: Spells, costs: BelievedCosts, known: Known) -> tuple[BookedOrders, Booking, bool]:
    """And whether the parts of unknown age are modelled."""
    booked = booked_orders(spells, costs.cost, clocks.originals_were_there(cohort))
    orders = booked.orders
    undated = orders.length[np.isnan(orders.began)].sum()
    uses_undated = cohort.listed and undated > _MUCH_UNDATED * orders.length.sum()
    booking = audit_orders(orders, booked.marks, booked.overhauls, known, always=uses_undated)
    return booked, booking, uses_undated


def _found(cohort: Cohort, booked: BookedOrders, booking: Booking, treated: Treatment | None) -> list[DefectFound]:
    if treated is None:
        return []
    found = treated.found()
    if Defect.CATCH_ALL_ASSET in treated.fit.account.defects:
        found[Defect.CATCH_ALL_ASSET] = catch_all_found(cohort, booked, booking)
    return [replace(found[defect], is_stated=cohort.beliefs.has_said(defect)) for defect in Defect if defect in found]
