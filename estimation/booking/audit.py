"""From a cohort's orders to the accounts that explain them, and what each order is then taken for."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Bools
from estimation.booking.accounts import LEAVE_THE_REST_TRUE, Account, Defect, Records
from estimation.booking.catch_all import CatchAll, find_catch_all
from estimation.booking.face_value import FaceValue, face_value, shows_repairs
from estimation.booking.gaps import quiet_periods
from estimation.booking.like_parts import defects_beside
from estimation.booking.looks import Marks, looks_of
from estimation.booking.orders import Orders, Period
from estimation.booking.reading import Reading, read, sizes_of
from estimation.booking.schedule import find_campaign, find_schedule
from estimation.booking.scoring import AccountFit, fit_account
from estimation.booking.search import Scope, weigh_accounts
from estimation.booking.symptoms import ages_through_failures, suspected
from estimation.booking.weights import Accounts

BELIEVED = 0.5  # the chance from which a defect is taken to be there
_FEWEST_FAILURES = 3
_SAMPLED_ORDERS, _SAMPLED_UNITS, _LEAST_THINNING = 500, 15, 3
_NO_DOUBT, _WORTH_REFITTING = 0.002, 0.1
_MOST = 0.75  # of the failure orders
_MOSTLY_PLANNED = 0.6  # of all orders


@dataclass(frozen=True, kw_only=True)
class Known:
    """What someone has said of the records. Whatever is not said is left to the orders."""

    present: frozenset[Defect] = frozenset()
    absent: frozenset[Defect] = frozenset()
    quantity: int | None = None
    gap: Period | None = None
    other_orders_on: tuple[float, ...] = ()  # the days of those that were left out, on which the records had no gap
    may_be_repaired: bool = True
    other_lives: bool = True
    plans_by_calendar: bool = False  # no failure puts off a planned renewal


@dataclass(frozen=True, kw_only=True)
class Booking:
    """`records` leave out a unit that stands out from the rest: `rows` are those that they hold."""

    in_campaign: Bools
    outlier: CatchAll | None = None
    rows: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    records: Records | None = None
    accounts: Accounts = field(default_factory=lambda: Accounts(each=(), face_value=1.0))
    face_value: FaceValue | None = None
    lost_only_repairs: bool = False  # the orders that are missing renewed nothing either

    @cached_property
    def believed(self) -> AccountFit | None:
        """The weightiest account with just the defects that are likelier than not, or else with any.

        None if every order is likelier to be true.
        """
        accounts = self.accounts
        if accounts.face_value > 1 - BELIEVED:
            return None
        likely = {defect for defect in Defect if accounts.chance_of(defect) > BELIEVED}
        return max(accounts.each, key=lambda each: (each.fit.account.defects == likely, each.weight)).fit

    @cached_property
    def reading(self) -> Reading:
        """Of the `rows`, under the account that is believed."""
        if self.believed is None or self.records is None or self.lost_only_repairs:
            return Reading.as_booked(int(self.rows.sum()))
        return read(self.believed, self.records)


def audit_orders(orders: Orders, marks: Marks, overhauls: Bools, known: Known, always: bool = False) -> Booking:
    """Unless it is `always` to be, no account is fitted where nothing is known or suspected."""
    base = _known_account(known)
    if not orders.failed.any() or (orders.failed.sum() < _FEWEST_FAILURES and base.quantity == 1):
        return Booking(in_campaign=find_campaign(orders))
    is_open = known.may_be_repaired and not (known.present or always) and base.quantity == 1
    if is_open and ages_through_failures(orders):
        return Booking(in_campaign=find_campaign(orders))
    outlier = _outlier(orders, known) if base.quantity == 1 else None
    rows = np.ones(len(orders), dtype=bool) if outlier is None else orders.unit != outlier.unit
    lost_failures = 0.0
    if outlier and outlier.chance > BELIEVED:
        base, lost_failures = base.adding(Defect.CATCH_ALL_ASSET), outlier.share
    own, own_marks = (orders, marks) if outlier is None else (orders[rows], marks[rows])

    other_days = np.array(known.other_orders_on)
    gaps = () if base.gap else tuple(each for each in quiet_periods(own) if not each.holds(other_days).any())
    if Defect.RECORDS_GAP in known.present and gaps:
        base = base.adding(Defect.RECORDS_GAP, gaps[0])
    schedule = find_schedule(own, base.gap or next(iter(gaps), None))
    if known.plans_by_calendar:
        schedule = replace(schedule, interval=np.nan, scatter=np.nan, given=own.is_planned)
    records = Records.of(own, schedule, looks_of(own_marks, own.failed, own.is_planned), lost_failures, base.quantity)
    in_campaign = np.zeros(len(orders), dtype=bool)
    in_campaign[rows] = schedule.in_campaign
    booking = Booking(in_campaign=in_campaign, outlier=outlier, rows=rows, records=records)

    is_overhauled = overhauls.sum() > orders.is_planned.sum() / 2  # as one thing, and not part by part
    ruled_out = known.absent | ({Defect.SEVERAL_PARTS} if known.quantity or is_overhauled else set())
    open_defects = tuple(defect for defect in Defect if defect not in ruled_out and _can_be_told(defect, records))
    symptoms = suspected(records, gaps)
    first_tried = tuple(defect for defect in open_defects if defect in symptoms)
    if not (first_tried or base.defects or always):
        return booking

    scope = Scope(
        known=base, open_defects=open_defects, first_tried=first_tried, open_gaps=gaps, other_lives=known.other_lives
    )
    accounts, look_alikes = _with_a_sample_first(records, scope, known, overhauls[rows], always)
    booking = replace(booking, accounts=accounts, face_value=look_alikes)
    if known.may_be_repaired and booking.believed and booking.believed.account.defects <= LEAVE_THE_REST_TRUE:
        return replace(booking, lost_only_repairs=shows_repairs(own, overhauls[rows], booking.believed.account.gap))
    if Defect.MINOR_REPAIRS not in known.present and _only_the_plan_makes_them_minor(booking):
        return audit_orders(orders, marks, overhauls, replace(known, plans_by_calendar=True), always)
    return booking


def _searched(
    records: Records, scope: Scope, known: Known, overhauls: Bools, always: bool
) -> tuple[Accounts, FaceValue | None]:
    looked_at: dict[Period | None, FaceValue] = {}

    def look_alikes(gap: Period | None) -> FaceValue:
        if gap not in looked_at:
            looked_at[gap] = face_value(records.orders, known.may_be_repaired, overhauls, gap)
        return looked_at[gap]

    accounts = weigh_accounts(records, scope, look_alikes, always)
    return accounts, looked_at.get(None)


def _with_a_sample_first(
    records: Records, scope: Scope, known: Known, overhauls: Bools, always: bool
) -> tuple[Accounts, FaceValue | None]:
    """A large cohort's defects are sought among some of its units. The rest only size them, or settle what is open."""
    orders = records.orders
    every = min(len(orders) // _SAMPLED_ORDERS, int(orders.first.sum()) // _SAMPLED_UNITS)
    if every < _LEAST_THINNING or scope.known.quantity > 1:
        return _searched(records, scope, known, overhauls, always)
    rows = np.cumsum(orders.first) % every == 0
    accounts, look_alikes = _searched(records.with_rows(rows, orders[rows]), scope, known, overhauls[rows], False)
    if accounts.face_value > _NO_DOUBT:
        still_open = tuple(defect for defect in scope.open_defects if accounts.chance_of(defect) > _NO_DOUBT)
        if accounts.each:  # or else the sample was too small to show anything
            scope = replace(scope, open_defects=still_open, first_tried=still_open)
        return _searched(records, scope, known, overhauls, always)
    refitted = tuple(
        replace(each, fit=fit_account(each.fit.account, records, each.fit.values) or each.fit)
        if each.weight > _WORTH_REFITTING
        else each
        for each in accounts.each
    )
    return replace(accounts, each=refitted), look_alikes


def _only_the_plan_makes_them_minor(booking: Booking) -> bool:
    """If hardly a failure puts off the planned work, and none looks minor, that work just goes by the calendar."""
    fit, records = booking.believed, booking.records
    if fit is None or records is None or np.isnan(records.schedule.interval) or records.looks.log_evidence > 0:
        return False
    return sizes_of(fit, records, booking.reading).get(Defect.MINOR_REPAIRS, 0) > _MOST


def _known_account(known: Known) -> Account:
    needs_more = {Defect.CATCH_ALL_ASSET, Defect.RECORDS_GAP, Defect.SEVERAL_PARTS, Defect.ODD_COSTS}
    account = Account(defects=known.present - needs_more)
    if known.quantity and known.quantity > 1:
        defects = account.defects & defects_beside(known.quantity) | {Defect.SEVERAL_PARTS}
        account = Account(defects=defects, quantity=known.quantity)
    is_gap = known.gap and Defect.RECORDS_GAP not in known.absent
    return account.adding(Defect.RECORDS_GAP, known.gap) if is_gap else account


def _outlier(orders: Orders, known: Known) -> CatchAll | None:
    """Even a true bad actor is set apart, since it would pass for a defect of them all."""
    found = find_catch_all(orders)
    if found is None:
        return None
    if Defect.CATCH_ALL_ASSET in known.present | known.absent:
        found = replace(found, chance=float(Defect.CATCH_ALL_ASSET in known.present))
    leaves_enough = orders.failed.sum() - found.failures >= _FEWEST_FAILURES
    return found if leaves_enough and (found.stands_out or found.chance > BELIEVED) else None


def _can_be_told(defect: Defect, records: Records) -> bool:
    """Where most orders are planned by no rule, a missing one leaves no mark, and any odd life could pass for some."""
    if defect == Defect.UNBOOKED_RENEWALS:
        by_no_rule = records.schedule.given & ~records.schedule.in_campaign
        return bool(by_no_rule.sum() <= _MOSTLY_PLANNED * np.sum(~records.orders.last))
    return records.models_planned_work if defect == Defect.SWAPPED_WORK_TYPES else True
