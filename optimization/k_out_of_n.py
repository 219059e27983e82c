"""The production that a group of units loses, where it runs while at least k of its n are up.

The units go down independently. Arrays are (groups, units), or (groups,) for what a group has one of.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)  # exact for groups of up to eight


@dataclass(frozen=True)
class Down:
    """For each unit, a figure for the time that it is down after a failure, and one for its planned stops."""

    failed: Floats
    planned: Floats

    def times(self, other: "Down") -> Floats:
        return self.failed * other.failed + self.planned * other.planned


@dataclass(frozen=True)
class Groups:
    """An hour that is lost to planned stops alone has the planned price."""

    needed: Ints
    price: Floats
    planned_price: Floats

    def loss(self, down: Down) -> Floats:
        """The mean cost of an hour, given the shares of time that the units are down."""
        up = 1 - down.failed - down.planned
        too_few = self._chance_of_too_few(up, down.failed + down.planned)
        by_plans_alone = self._chance_of_too_few(up, down.planned)
        return self.price * (too_few - by_plans_alone) + self.planned_price * by_plans_alone

    def marginal(self, down: Down) -> Down:
        """What one more hour down of each unit adds to the loss: its Birnbaum importance, times the price."""

        def with_unit(unit: int, failed: float, planned: float) -> Floats:
            is_it = np.arange(down.failed.shape[1]) == unit
            return self.loss(Down(np.where(is_it, failed, down.failed), np.where(is_it, planned, down.planned)))

        units = range(down.failed.shape[1])
        if_up, if_failed, if_planned = (
            np.column_stack([with_unit(unit, *state) for unit in units]) for state in ((0, 0), (1, 0), (0, 1))
        )
        return Down(if_failed - if_up, if_planned - if_up)

    def mean_marginal(self, before: Down, after: Down) -> Down:
        """On the straight way from one to the other. Times each unit's change, these add up to that of the loss."""
        failed, planned = np.zeros((2, *before.failed.shape))
        for share, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
            between = Down(
                before.failed + share * (after.failed - before.failed),
                before.planned + share * (after.planned - before.planned),
            )
            marginal = self.marginal(between)
            failed, planned = failed + weight * marginal.failed, planned + weight * marginal.planned
        return Down(failed, planned)

    def _chance_of_too_few(self, up: Floats, down: Floats) -> Floats:
        """With each unit either up or down in that way. It is a Poisson-binomial sum."""
        groups, units = up.shape
        so_many_up = np.zeros((groups, units + 1))
        so_many_up[:, 0] = 1
        for unit in range(units):
            so_many_up = so_many_up * down[:, unit, None] + np.roll(so_many_up, 1, axis=1) * up[:, unit, None]
        return np.sum(so_many_up * (np.arange(units + 1) < self.needed[:, None]), axis=1)
