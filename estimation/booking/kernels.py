"""The time from one booked renewal to the next, on a grid of ages. Bin n is centred on the age n * width."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, special

from estimation.arrays import Floats
from estimation.booking.accounts import BINS, Account, Parameters, Records, life_names

_DAMPING = np.exp(-7 * np.arange(BINS) / BINS)[:, None]  # so that the transform's wrapping round adds nothing
_LONGEST_WAIT = 40 * BINS
_ROUNDING = 1e-9  # the transform's error is below it


@dataclass(frozen=True)
class Kernel:
    """The chance that the next renewal falls in each bin, by its type. Each is (bins, points)."""

    failure: Floats
    planned: Floats

    @cached_property
    def either(self) -> Floats:
        return self.failure + self.planned

    @cached_property
    def survival(self) -> Floats:
        """That there is none by the middle of each bin."""
        survival = np.maximum(1 - np.cumsum(self.either, axis=0) + self.either / 2, 0)
        survival[0] = 1
        return survival

    @cached_property
    def renewals(self) -> Floats:
        """The expected number in each bin, of the first and all later ones."""
        once = _transform(self.either)
        return _back(once / (1 - once))

    @cached_property
    def wait_beyond_grid(self) -> Floats:
        """In bins, of a part that gets there. Its hazard is taken to stay as it is."""
        return self.survival[-1] / (self.either[-1] + self.survival[-1] / _LONGEST_WAIT + _ROUNDING)

    @cached_property
    def mean_wait(self) -> Floats:
        """In bins."""
        return self.survival.sum(axis=0) - 0.5 + self.survival[-1] * self.wait_beyond_grid

    def with_unbooked(self, of_failures: Floats, of_planned: Floats) -> "Kernel":
        """Any number of renewals may pass with no order: a geometric series of convolutions."""
        failure, planned = _transform(self.failure), _transform(self.planned)
        unseen = 1 / (1 - of_failures * failure - of_planned * planned)
        return Kernel(_back((1 - of_failures) * failure * unseen), _back((1 - of_planned) * planned * unseen))

    def with_swaps(self, share: Floats) -> "Kernel":
        moved = share * (self.planned - self.failure)
        return Kernel(self.failure + moved, self.planned - moved)


def _transform(values: Floats) -> Floats:
    return fft.rfft(values * _DAMPING, 2 * BINS, axis=0)


def _back(transformed: Floats) -> Floats:
    return np.maximum(fft.irfft(transformed, axis=0)[:BINS] / _DAMPING, 0)


def densities(chances: Floats, width: float) -> Floats:
    """The first bin is half as wide as the others."""
    found = chances / width
    found[0] *= 2
    return found


def cumulative_hazards(account: Account, records: Records, p: Parameters) -> tuple[Floats, Floats]:
    """Of failure and of planned renewal by the end of each bin, each as (bins, points)."""
    life = np.array([p[name] for name in life_names(account)])[..., None]
    of_failure = np.minimum(account.life(records.counts).curve(life, records.edges).cumulative.T, 500)
    if "at any age" not in p:
        return of_failure, np.zeros_like(of_failure)
    of_plan = np.exp(p["at any age"]) * records.edges[:, None]
    if "kept" in p:
        timely, loose = records.not_yet_due[:2]
        late = records.not_yet_due[2:, :, 0]
        if_kept = timely + special.expit(p["loose"]) * (loose - timely)
        made_up = special.expit(p["made up"])
        if_skipped = 1 + (late.T - 1) @ (made_up * (1 - made_up) ** np.arange(len(late))[:, None])
        of_plan = of_plan - np.log(if_kept + special.expit(-p["kept"]) * (if_skipped - if_kept))
    return of_failure, of_plan


def true_kernel(account: Account, records: Records, p: Parameters) -> Kernel:
    """Failure and planned renewal compete."""
    unfailed, unplanned = (np.exp(-each) for each in cumulative_hazards(account, records, p))
    fails, is_planned = -in_each_bin(unfailed, 1), -in_each_bin(unplanned, 1)
    return Kernel(fails * (unplanned + is_planned / 2), is_planned * (unfailed + fails / 2))


def in_each_bin(so_far: Floats, at_first: float = 0.0) -> Floats:
    change = so_far - at_first
    change[1:] = so_far[1:] - so_far[:-1]
    return change


def unbooked_shares(records: Records, p: Parameters) -> tuple[Floats, Floats]:
    """Of the failures, and of the planned renewals."""
    unbooked = special.expit(p["unbooked"]) if "unbooked" in p else np.zeros(1)
    return 1 - (1 - unbooked) * (1 - records.lost_failures), unbooked


def booked_kernel(true: Kernel, records: Records, p: Parameters) -> Kernel:
    """Before any type is swapped."""
    of_failures, of_planned = unbooked_shares(records, p)
    return true.with_unbooked(of_failures, of_planned) if of_failures.any() else true
