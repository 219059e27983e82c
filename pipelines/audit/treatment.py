"""What a booking means for a cohort: its spells as they are believed, and the defects to report."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.booking.accounts import Defect
from estimation.booking.audit import BELIEVED, Booking
from estimation.booking.reading import Reading, parts_renewed, read, sizes_of
from estimation.booking.scoring import AccountFit

from . import cleaning
from .cohort import Cohort, Spells
from .orders import BookedOrders
from .result import DefectFound, Doubted, OrderOn, TakenFor

_EXAMPLES = 3


@dataclass(frozen=True)
class Treatment:
    """Of a cohort's orders under one account. Arrays are over the rows that the account was fitted to."""

    cohort: Cohort
    booked: BookedOrders
    booking: Booking
    fit: AccountFit
    reading: Reading

    @classmethod
    def of(cls, cohort: Cohort, booked: BookedOrders, booking: Booking, fit: AccountFit) -> "Treatment":
        assert booking.records is not None
        reading = booking.reading if fit is booking.believed else read(fit, booking.records)
        return cls(cohort, booked, booking, fit, reading)

    @property
    def _spell(self) -> Ints:
        return self.booked.spell[self.booking.rows]

    @property
    def _position_id(self) -> Ints:
        return self.booked.position_id[self.booking.rows]

    @property
    def _is_minor(self) -> Bools:
        return self.reading.renews_nothing & (self.reading.minor >= self.reading.call_back)

    @property
    def _is_call_back(self) -> Bools:
        return self.reading.renews_nothing & ~self._is_minor

    def spells(self, as_booked: Spells) -> Spells:
        """`as_booked` are the cohort's own, in any state that has the same rows."""
        reading, spell, position_id = self.reading, self._spell, self._position_id
        spells = cleaning.relabelled(
            as_booked,
            minor=spell[self._is_minor],
            call_backs=spell[self._is_call_back],
            swapped=spell[reading.swapped > BELIEVED],
        )
        if self.fit.account.quantity > 1:
            assert self.booking.records is not None
            renewed = np.zeros((len(as_booked), self.fit.account.quantity), dtype=bool)
            renewed[spell] = parts_renewed(self.fit, self.booking.records, reading)
            return cleaning.by_part(spells, renewed)

        is_unseen, has_left = np.isfinite(reading.unseen_at), np.isfinite(reading.left_at)
        gap_opens = self._gap_opens
        is_in_gap = np.isfinite(gap_opens)
        spells = cleaning.disbelieved(spells, np.append(spell[is_unseen & ~is_in_gap], self._of_catch_all))
        for rows, clock in ((has_left, reading.left_at), (is_in_gap, gap_opens)):
            if rows.any():
                spells = cleaning.disbelieved_from(spells, position_id[rows], clock[rows])
        if is_unseen.any():
            spells = cleaning.with_unbooked(spells, position_id[is_unseen], reading.unseen_at[is_unseen])
        return spells.retraced()

    @property
    def _gap_opens(self) -> Floats:
        """The clock then, at each row that a gap in the records falls in."""
        orders, gap = self.booked.orders[self.booking.rows], self.fit.account.gap
        if gap is None:
            return np.full(len(orders), np.nan)
        crosses = (orders.stop_day > gap.after) & (orders.start_day < gap.before) & (orders.length > 0)
        return np.where(crosses, np.maximum(orders.clock_on(gap.after), orders.start + 1e-9 * orders.length), np.nan)

    @property
    def planned_at_any_age(self) -> float:
        """The share of the planned renewals that keep to no interval; NaN where they were not modelled."""
        records, values = self.booking.records, self.fit.values
        if records is None or "at any age" not in values:
            return np.nan
        if np.isnan(records.schedule.interval):  # a few, among records that are known to be careless
            return 0.0
        return float(np.exp(values["at any age"]) * records.exposure / records.orders.is_planned.sum())

    @property
    def _of_catch_all(self) -> Ints:
        is_believed = Defect.CATCH_ALL_ASSET in self.fit.account.defects
        return self.booked.spell[~self.booking.rows & is_believed]

    def doubted(self) -> Doubted:
        spells, reading, position_id = self.cohort.spells, self.reading, self._position_id
        day, failed = spells.stop_day[self._spell], spells.failed[self._spell]
        is_swapped = reading.swapped > BELIEVED
        of_orders = (
            (self._is_minor, TakenFor.MINOR_JOB, reading.minor + reading.call_back),
            (self._is_call_back, TakenFor.CALL_BACK, reading.minor + reading.call_back),
            (is_swapped & failed, TakenFor.PLANNED_RENEWAL, reading.swapped),
            (is_swapped & ~failed, TakenFor.FAILURE, reading.swapped),
        )
        found = [Doubted.of(position_id[rows], day[rows], what, chance[rows]) for rows, what, chance in of_orders]
        for clock, what, chance in (
            (reading.unseen_at, TakenFor.UNBOOKED_RENEWAL, reading.unseen),
            (reading.left_at, TakenFor.LEFT_SERVICE, reading.left),
        ):
            rows = np.isfinite(clock)
            when = cleaning.day_on_clock(spells, position_id[rows], clock[rows])
            found.append(Doubted.of(position_id[rows], when, what, chance[rows]))
        taken = self._of_catch_all[spells.failed[self._of_catch_all]]
        found.append(Doubted.of(spells.position_id[taken], spells.stop_day[taken], TakenFor.ANOTHER_ASSETS, np.nan))
        return Doubted.joined(found)

    def found(self) -> dict[Defect, DefectFound]:
        records, reading, account = self.booking.records, self.reading, self.fit.account
        assert records is not None
        renewals = np.sum(~records.orders.last & ~reading.renews_nothing)
        found = {}
        for defect, share in sizes_of(self.fit, records, reading).items():
            orders = {
                Defect.MINOR_REPAIRS: self._is_minor.sum(),
                Defect.CALL_BACKS: self._is_call_back.sum(),
                Defect.SWAPPED_WORK_TYPES: share * renewals,
                Defect.SEVERAL_PARTS: renewals,
                Defect.LEFT_SERVICE: 0,
            }.get(defect, renewals * share / max(1 - share, 0.05))
            found[defect] = DefectFound(defect=defect, share=share, orders=round(orders), quantity=account.quantity)
        if account.gap:
            goes_on = account.gap.before > self.cohort.today
            found[Defect.RECORDS_GAP] = replace(found[Defect.RECORDS_GAP], period=account.gap, goes_on=goes_on)
        if Defect.LEFT_SERVICE in found:
            likeliest = np.argsort(-reading.left, kind="stable")[: max(np.sum(reading.left > BELIEVED), 1)]
            assets = assets_at(self.cohort, self._position_id[likeliest])
            found[Defect.LEFT_SERVICE] = replace(found[Defect.LEFT_SERVICE], assets=assets)
        return found

    def examples(self, defect: Defect) -> tuple[OrderOn, ...]:
        """The orders that show it best: for one that is missing, the last before it."""
        reading = self.reading
        chance: Floats | None = {
            Defect.MINOR_REPAIRS: reading.minor,
            Defect.CALL_BACKS: reading.call_back,
            Defect.SWAPPED_WORK_TYPES: reading.swapped,
            Defect.UNBOOKED_RENEWALS: np.roll(reading.unseen * ~self.booked.orders.first[self.booking.rows], -1),
        }.get(defect)
        if chance is None:
            return ()
        day = self.cohort.spells.stop_day[self._spell]
        best = np.lexsort((-day, -chance.round(2)))[:_EXAMPLES]
        return tuple(OrderOn(int(self._position_id[row]), float(day[row])) for row in best if chance[row] > 0.1)


def assets_at(cohort: Cohort, position_id: Ints) -> tuple[str, ...]:
    """Those that are in service."""
    names = dict(zip(cohort.positions.position_id.tolist(), cohort.positions.asset_id.tolist(), strict=True))
    return tuple(names[each] for each in position_id.tolist() if each in names)


def catch_all_found(cohort: Cohort, booked: BookedOrders, booking: Booking) -> DefectFound:
    assert booking.outlier is not None
    return DefectFound(
        defect=Defect.CATCH_ALL_ASSET,
        share=booking.outlier.share,
        orders=booking.outlier.failures,
        assets=assets_at(cohort, booked.position_id[~booking.rows][:1]),
    )
