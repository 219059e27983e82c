"""The life of a part, from work orders that may be wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, InvalidData, NotIdentifiable, codes, positive, require, same_length
from estimation.booking.accounts import Defect
from estimation.booking.audit import Known, audit_orders
from estimation.booking.costs import odd_costs
from estimation.booking.looks import Marks
from estimation.booking.orders import Orders
from estimation.booking.reading import read, sizes_of
from estimation.grouping import firsts, lasts
from estimation.life.distributions import Weibull

_KINDS = ("failure", "replacement", "end")


@dataclass(frozen=True)
class BookingFit:
    """Hold the life of a part and the defects of its work orders, as they were fitted together.

        chance of a defect = sum of the posterior probabilities of the accounts that have it

    Attributes
    ----------
    life : Weibull
        Of one part, in days, under the likeliest account.
    chances : dict of float
        The posterior probability of each defect that has any, by its name in audit.csv.
    shares : dict of float
        How large each defect of the likeliest account is. It is empty if the orders are likeliest to be true.
    quantity : int
        The like parts at each unit.
    renewed : (rows,)
        For each row given, the chance that its order renewed the part. It is 0 for an "end".

    References
    ----------
    Yu, S.-Z. (2010). Hidden semi-Markov models. Artificial Intelligence 174.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_booking
    >>> time = np.cumsum(400 * np.random.default_rng(0).weibull(3, (40, 4)), axis=1)
    >>> kind = np.tile(["failure", "failure", "failure", "end"], 40)
    >>> time[:, -1] = time[:, -2] + 30
    >>> fit = fit_booking(np.repeat(np.arange(40), 4), time.ravel(), kind)
    >>> fit.shares, fit.quantity, round(fit.life.shape)
    ({}, 1, 3)
    """

    life: Weibull
    chances: dict[str, float]
    shares: dict[str, float]
    quantity: int
    renewed: Floats


def fit_booking(
    unit: ArrayLike, time: ArrayLike, kind: ArrayLike, cost: ArrayLike | None = None, quantity: int | None = None
) -> BookingFit:
    """Fit a Weibull life together with the defects of the booking, by a hidden semi-Markov model.

    The true renewals are hidden. A[i], the likelihood of a unit's orders up to a real one i, is a forward recursion:

        A[i] = sum over j < i of A[j] * K(t[i] - t[j]) * product of r(t[m]) over the orders m between them
        K = (1 - u) * (f + u * f * f + u^2 * f * f * f + ...)

    f is the density of a life, and each * between two of them a convolution. u is the share of renewals with no order,
    and r the rate of minor jobs and call-backs. Swapped work types, several like parts, a catch-all unit, units that
    have left and a gap in the records are fitted too. Each must beat every look-alike in which the orders are true.

    Parameters
    ----------
    unit : (rows,), labels
        The unit. All were new on day 0.
    time : (rows,), days
        From day 0 to the row's order.
    kind : (rows,), text
        "failure", "replacement" (planned), or "end" for the end of observation. Each unit's last row is its "end".
    cost : (rows,), in any one currency, optional
        What the order cost; 0 or NaN where that is not known. A cheap order is likelier to be a minor job.
    quantity : int, optional
        The like parts at each unit. By default one to four, as the orders show.

    Returns
    -------
    BookingFit

    References
    ----------
    Yu, S.-Z. (2010). Hidden semi-Markov models. Artificial Intelligence 174.
    Cox, D. R. (1962). Renewal Theory. Methuen.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_booking
    >>> rng = np.random.default_rng(0)
    >>> rows = []
    >>> for unit in range(60):
    ...     failures = np.cumsum(400 * rng.weibull(3.5, 20))
    ...     booked = failures[(failures < 2500) & (rng.random(20) > 0.25)]  # a quarter have no order
    ...     rows += [(unit, day, "failure") for day in booked] + [(unit, 2500, "end")]
    >>> fit = fit_booking(*zip(*rows))
    >>> print(list(fit.shares), round(fit.life.scale, -2))
    ['unbooked_renewals'] 400.0
    """
    number, when, names = codes(unit), positive("time", time), np.asarray(kind)
    costs = np.full(len(when), np.nan) if cost is None else np.asarray(cost, dtype=float)
    same_length(unit=number, time=when, kind=names, cost=costs)
    require(np.isin(names, _KINDS), f"the kind of work is not one of {', '.join(_KINDS)}.")
    if quantity is not None and not (quantity >= 1 and float(quantity).is_integer()):
        raise InvalidData(f"quantity is {quantity}. It must be a whole number, one or more.")
    order = np.lexsort((names, names == "end", when, number))
    orders = _orders(number[order], when[order], names[order], order)
    costs = np.where((costs > 0) & np.isfinite(costs), costs, np.nan)[order]
    costs[odd_costs(costs).either] = np.nan

    marks = Marks(cost=costs, says_minor=np.zeros(len(costs)), words=np.zeros((len(costs), 1), np.int64))
    known = Known(quantity=quantity and int(quantity), other_lives=False)
    booking = audit_orders(orders, marks, np.zeros(len(orders), dtype=bool), known, always=True)
    if booking.records is None:
        raise NotIdentifiable("there are fewer than three failures, so no life can be fitted. Supply more orders.")
    fit = booking.believed or booking.accounts.if_true[0].fit
    reading = read(fit, booking.records)
    shares = sizes_of(fit, booking.records, reading)
    if booking.outlier and Defect.CATCH_ALL_ASSET in fit.account.defects:
        shares[Defect.CATCH_ALL_ASSET] = booking.outlier.share
    renewed = 1.0 * ~orders.last
    renewed[booking.rows] *= 1 - reading.minor - reading.call_back
    return BookingFit(
        life=fit.weibull(booking.records),
        chances={defect.value: chance for defect in Defect if (chance := booking.accounts.chance_of(defect))},
        shares={defect.value: share for defect, share in shares.items()},
        quantity=fit.account.quantity,
        renewed=renewed[np.argsort(order)],
    )


def _orders(unit: np.ndarray, time: Floats, kind: np.ndarray, rows: np.ndarray) -> Orders:
    """From sorted columns. `rows` are their places as they were given."""
    is_wrong = (kind == "end") != lasts(unit)
    if is_wrong.any():
        raise InvalidData('each unit needs one "end", after its orders. Add or move it.', int(rows[is_wrong.argmax()]))
    start = np.where(firsts(unit), 0, np.roll(time, 1))
    return Orders(
        unit=unit,
        start=start,
        stop=time,
        start_day=start,
        stop_day=time,
        failed=kind == "failure",
        planned=1 * (kind == "replacement"),
        origin=np.zeros(len(time)),
        is_unseen=np.zeros(len(time), dtype=bool),
    )
