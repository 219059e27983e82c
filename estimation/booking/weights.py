"""The posterior probability of each account of the orders, and of their all being true."""

from dataclasses import dataclass

import numpy as np

from estimation.booking.accounts import Defect
from estimation.booking.scoring import AccountFit


@dataclass(frozen=True)
class Weighed:
    fit: AccountFit
    weight: float


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """`each` has the weightiest first. With `face_value`, the weight of every order being true, they add up to 1."""

    each: tuple[Weighed, ...]
    face_value: float
    if_true: tuple[Weighed, ...] = ()  # the accounts with no defect, whose weights add up to 1 on their own

    def chance_of(self, defect: Defect) -> float:
        return sum(each.weight for each in self.each if defect in each.fit.account.defects)


def weighed(scored: list[tuple[AccountFit, float]], face_value: float | None) -> Accounts:
    """From log posterior probabilities, but for a constant. `face_value` is None where some defect is known.

    The accounts with no defect are among those that it covers, and count only if they do better.
    """
    ranked = sorted(scored, key=lambda item: -item[1])
    with_defects = [(fit, score) for fit, score in ranked if fit.account.defects]
    without = [(fit, score) for fit, score in ranked if not fit.account.defects]
    of_true = np.logaddexp.reduce([-np.inf, *(score for _, score in without)])
    if_true = tuple(Weighed(fit, float(np.exp(score - of_true))) for fit, score in without)
    if face_value == np.inf:
        return Accounts(each=(), face_value=1.0, if_true=if_true)
    if face_value is not None:
        of_true = max(of_true, face_value)
    total = np.logaddexp.reduce([of_true, *(score for _, score in with_defects)])
    each = tuple(Weighed(fit, float(np.exp(score - total))) for fit, score in with_defects)
    return Accounts(each=each, face_value=float(np.exp(of_true - total)), if_true=if_true)
