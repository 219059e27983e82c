"""Assets that stand in for one another. Production is lost only while fewer than the units needed are up.

What an hour down of one unit costs depends on how often the others are down, and so on their advice. Each is therefore
advised at the others' last advice, until the prices settle. `optimization/k_out_of_n.py` has the arithmetic.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints, or_else
from optimization.k_out_of_n import Down, Groups

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.inputs import DecisionInputs, GroupPrices
from ..audit.site_rules import REDUNDANCY_GROUP, UNITS_NEEDED
from ..facts import Fact
from ..policies.costs import Stops
from ..policies.rows import AdviceRows
from .advice import Advice

HOURS_A_YEAR = 24 * DAYS_PER_YEAR
_FIRST_GUESS = 0.005  # of the time that a unit is down for each of the two reasons
_NO_GROUP = ("", "none", "no")
_LEAST_DOWN = 1e-9  # so that a unit which never stops still gives the others a price
_MOST_DOWN = 0.999
_SETTLED = 0.03  # on the log of the time down


class Lack(Enum):
    GROUP = auto()
    UNITS_NEEDED = auto()
    ONE_NUMBER = auto()
    UNITS = auto()
    PRICE = auto()


@dataclass(frozen=True)
class GroupNotPriced(Fact):
    groups: tuple[str, ...]
    lacking: Lack


@dataclass(frozen=True)
class _OfOneSize:
    units: Ints  # (groups, units), by number
    groups: Groups

    def of(self, down: Down) -> Down:
        return Down(down.failed[self.units], down.planned[self.units])


@dataclass(frozen=True)
class Redundancy:
    """A site's groups. A unit is an asset, and is down while any of its components is."""

    unit_at: dict[int, Ints]  # by the place of a cohort: each position's unit, or -1
    sizes: list[_OfOneSize]
    units: int
    problems: list[GroupNotPriced]

    @classmethod
    def of(cls, cohorts: Sequence[Outline], inputs: Sequence[DecisionInputs]) -> "Redundancy":
        members = _members(cohorts, inputs)
        if members is None:
            is_stated = any(np.isfinite(each.statements.number("units_needed")).any() for each in inputs)
            return cls({}, [], 0, [GroupNotPriced((), Lack.GROUP)] * is_stated)
        by_group = members.groupby("group").agg(
            needed=("needed", "max"),
            fewest_needed=("needed", "min"),
            price=("price", "max"),
            planned_price=("planned_price", "max"),
            size=("asset", "nunique"),
        )
        lacks = {
            Lack.UNITS_NEEDED: by_group.needed.isna(),
            Lack.ONE_NUMBER: by_group.fewest_needed < by_group.needed,
            Lack.UNITS: by_group.needed > by_group["size"],
            Lack.PRICE: by_group.needed.notna() & by_group.price.isna(),
        }
        problems = [GroupNotPriced(tuple(by_group.index[own]), lack) for lack, own in lacks.items() if own.any()]
        by_group = by_group[(by_group.needed <= by_group["size"]) & by_group.price.notna()]

        members = members[members.group.isin(by_group.index)]
        assets = members.drop_duplicates("asset").sort_values(["group", "asset"])
        number = pd.Series(np.arange(len(assets)), assets.asset)
        unit_at = {}
        for place, own in members.groupby("place"):
            unit_at[int(place)] = np.full(cohorts[int(place)].size, -1)
            unit_at[int(place)][own.row] = number[own.asset]
        sizes = []
        for size, own in by_group.groupby("size"):
            units = np.flatnonzero(assets.group.isin(own.index)).reshape(-1, int(size))
            prices = own.price.to_numpy(), own.planned_price.fillna(own.price).to_numpy()
            sizes.append(_OfOneSize(units, Groups(own.needed.to_numpy(int), *prices)))
        return cls(unit_at, sizes, len(assets), problems)

    def first_guess(self) -> Down:
        return Down(np.full(self.units, _FIRST_GUESS), np.full(self.units, _FIRST_GUESS))

    def priced(self, inputs: Sequence[DecisionInputs], down: Down) -> list[DecisionInputs]:
        """With each unit's prices, were the units down for those shares of the time."""
        marginal, share = self._marginal(down), self._shares(down)
        priced = list(inputs)
        for place, unit in self.unit_at.items():
            own = (np.where(unit >= 0, each[unit], np.nan) for each in (marginal.failed, marginal.planned, share))
            priced[place] = replace(inputs[place], group_prices=GroupPrices(*own))
        return priced

    def down(self, stops: dict[int, Down]) -> Down:
        """Each unit's, from its positions'."""
        failed, planned = np.full((2, self.units), _LEAST_DOWN)
        for place, own in stops.items():
            unit = self.unit_at[place]
            failed += np.bincount(unit[unit >= 0], own.failed[unit >= 0], self.units)
            planned += np.bincount(unit[unit >= 0], own.planned[unit >= 0], self.units)
        within_all = np.minimum(_MOST_DOWN / (failed + planned), 1)
        return Down(failed * within_all, planned * within_all)

    def stops(
        self,
        cohorts: Sequence[Outline],
        inputs: Sequence[DecisionInputs],
        advice: Sequence[Advice],
        today: bool = False,
    ) -> dict[int, Down]:
        """The shares of time that each position keeps its asset down: as planned, or else under today's practice."""
        return {place: _stops(cohorts[place], inputs[place], advice[place].rows, today) for place in self.unit_at}

    def _marginal(self, down: Down, before: Down | None = None) -> Down:
        """At `down`, or else its mean on the way there."""
        failed, planned = np.zeros((2, self.units))
        for each in self.sizes:
            groups, own = each.groups, each.of(down)
            marginal = groups.marginal(own) if before is None else groups.mean_marginal(each.of(before), own)
            failed[each.units], planned[each.units] = marginal.failed, marginal.planned
        return Down(failed, planned)

    def _shares(self, down: Down) -> Floats:
        """By which the units' marginal costs add up to their group's loss."""
        share = np.ones(self.units)
        for each in self.sizes:
            own = each.of(down)
            in_all = each.groups.marginal(own).times(own).sum(axis=1)
            share[each.units] = (each.groups.loss(own) / np.maximum(in_all, 1e-300))[:, None]
        return share

    def with_true_losses(
        self, cohorts: Sequence[Outline], inputs: Sequence[DecisionInputs], advice: Sequence[Advice]
    ) -> list[Advice]:
        """Today's practice was priced as if the other units followed the advice, and a decision may have moved those.

        Now each group's costs add up to its loss, today and as planned. A position that does not change saves nothing.
        """
        stops_today, stops = (self.stops(cohorts, inputs, advice, today) for today in (True, False))
        down = self.down(stops)
        marginal, share, on_the_way = (
            self._marginal(down),
            self._shares(down),
            self._marginal(down, self.down(stops_today)),
        )
        corrected = list(advice)
        for place, unit in self.unit_at.items():
            prices, now, then = inputs[place].group_prices, stops[place], stops_today[place]
            assert prices is not None
            as_priced = Down(prices.failed_hour * prices.share, prices.planned_hour * prices.share)
            loss = share[unit] * Down(marginal.failed[unit], marginal.planned[unit]).times(now)
            mean_prices = Down(on_the_way.failed[unit], on_the_way.planned[unit])
            loss_today = loss + mean_prices.times(then) - mean_prices.times(now)
            more, more_today = (
                HOURS_A_YEAR * or_else(true - as_priced.times(own)) for true, own in ((loss, now), (loss_today, then))
            )
            corrected[place] = advice[place].with_rows(_costing_more(advice[place].rows, more, more_today))
        return corrected


def has_settled(before: Down, after: Down) -> bool:
    ratio = (after.failed + after.planned) / (before.failed + before.planned)
    return bool(np.all(np.abs(np.log(ratio)) < _SETTLED))


def _members(cohorts: Sequence[Outline], inputs: Sequence[DecisionInputs]) -> pd.DataFrame | None:
    """A row for each position of an asset that is in a group."""
    pieces = list(_members_by_cohort(cohorts, inputs))
    return pd.concat(pieces) if pieces else None


def _members_by_cohort(cohorts: Sequence[Outline], inputs: Sequence[DecisionInputs]) -> Iterator[pd.DataFrame]:
    for place, (cohort, own) in enumerate(zip(cohorts, inputs, strict=True)):
        if REDUNDANCY_GROUP not in own.columns:
            continue
        rows = np.flatnonzero(~np.isin(own.columns[REDUNDANCY_GROUP], _NO_GROUP))
        if not len(rows):
            continue
        stops, needed = Stops.of(own), own.statements.number("units_needed")
        if UNITS_NEEDED in own.columns:
            listed = [float(text) if text.isdecimal() and text != "0" else np.nan for text in own.columns[UNITS_NEEDED]]
            needed = or_else(listed, needed)
        columns = {"group": own.columns[REDUNDANCY_GROUP], "asset": cohort.positions.asset_id, "needed": needed}
        columns |= {"price": stops.price, "planned_price": stops.planned_price}
        yield pd.DataFrame({name: values[rows] for name, values in columns.items()} | {"row": rows, "place": place})


def _stops(cohort: Outline, inputs: DecisionInputs, rows: AdviceRows, today: bool) -> Down:
    """Where the advice gives no rates, today's go on. A stop whose length is not known counts as none."""
    hours, is_todays = Stops.of(inputs).hours, rows.as_today | np.isnan(rows.failure_rate) | today
    failure_rate = np.where(is_todays, rows.current_failure_rate, rows.failure_rate)
    planned_rate = np.where(is_todays, rows.current_planned_rate, rows.planned_rate)
    is_hidden = np.isfinite(rows.current_availability)
    unseen = np.where(is_hidden, 1 - np.where(is_todays, rows.current_availability, rows.availability), 0)
    a_year = cohort.yearly_part_use / HOURS_A_YEAR
    failed = or_else(failure_rate * hours.failure * a_year) + or_else(unseen)
    return Down(failed, or_else(planned_rate * hours.preventive * a_year))


def _costing_more(rows: AdviceRows, more: Floats, more_today: Floats) -> AdviceRows:
    saves_more = np.where(rows.saving_per_year == 0, 0, more_today - more)
    return rows | AdviceRows(
        cost_per_year=rows.cost_per_year + more,
        current_cost_per_year=rows.current_cost_per_year + more + saves_more,
        saving_per_year=rows.saving_per_year + saves_more,
        saving_low=rows.saving_low + saves_more,
        saving_high=rows.saving_high + saves_more,
    )
