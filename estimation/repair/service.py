"""How the failure rate moves with the time since a service, comparing each asset with itself.

Bad assets are serviced more often, so between assets services seem to cause failures. Given an asset's own count of
failures, where they fall between its services does not depend on how bad it is.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Floats, Ints, NotIdentifiable, Values, codes, finite, require, same_length
from estimation.grouping import lasts
from estimation.life.uncertainty import LATTICE

KINDS = ("failure", "renewal", "service", "end")  # of several at one time, in this order
FEWEST_GAPS = 10
_FAILURE, _RENEWAL, _SERVICE, _END = range(len(KINDS))
_WASHOUT = 0.1  # a share of the usual gap
_LONGEST_WASHOUT = 14.0  # days
_FURTHEST = 3.0  # usual gaps; an asset that waits longer is more likely idle or gone
_ERA = 12  # usual gaps within which an asset counts as the same
_REACHED_BY = 0.04  # the share of gaps that must be longer than an age, for it to count as seen

# The shapes, on time in usual gaps: flat; rising by a * t ^ k; and falling.
_TIMES = np.linspace(0, 8, 401)
_RISES = np.array([1 + a * _TIMES**k for k in (0.5, 1, 1.5, 2, 3, 4.5) for a in np.geomspace(0.04, 60, 32)])
_FALLS = np.array([1 / (1 + a * _TIMES) for a in np.geomspace(0.05, 2, 10)])
_SHAPES = np.vstack([np.ones(len(_TIMES)), _RISES, _FALLS])
_PRIOR = np.r_[0.4, np.full(len(_RISES), 0.5 / len(_RISES)), np.full(len(_FALLS), 0.1 / len(_FALLS))]
_TOTALS = np.pad(np.cumsum(_SHAPES[:, 1:] + _SHAPES[:, :-1], axis=1) * _TIMES[1] / 2, ((0, 0), (1, 0)))


def _total(shapes: Ints | slice, time: Floats) -> Floats:
    """Each shape's integral up to each time, as (shapes, times)."""
    place = (time / _TIMES[1]).clip(0, len(_TIMES) - 1 - 1e-9)
    low = place.astype(int)
    table = _TOTALS[shapes]
    return table[:, low] + (place - low) * (table[:, low + 1] - table[:, low])


@dataclass(frozen=True)
class ServiceEffect:
    """Hold a self-controlled case series estimate of how the failure rate moves with the time since a service.

        failures_by(t) = integral from 0 to t of the rate, for each posterior draw of its curve

    Attributes
    ----------
    gap : float, days
        The median gap between services.
    washout : float, days
        The time just after a service, which is left out because its failures may be the service's own findings.
    reach : float, days
        The longest gap that was often seen. Beyond it the curve is an extrapolation.
    rises, falls : float
        The posterior probabilities that the rate rises, and that it falls.
    found : float, no unit
        The rate within the washout, over the rate afterwards.
    edges : (spans + 1,), days
        The bounds of the spans into which the time since a service is cut.
    failures, expected : (spans,)
        The failures seen in each span, and those that a constant rate would give.

    References
    ----------
    Farrington, C. P. (1995). Relative incidence estimation from case series for vaccine safety evaluation. Biometrics
    51.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_service_effect
    >>> time = np.append(np.arange(0, 1860, 60), np.arange(50, 1800, 60))  # each failure is 50 days after a service
    >>> effect = fit_service_effect(np.zeros(61), time, ["service"] * 31 + ["failure"] * 30)
    >>> effect.gap, effect.washout, int(effect.failures.sum())
    (60.0, 6.5, 30)
    """

    gap: float
    washout: float
    reach: float
    rises: float
    falls: float
    found: float
    edges: Floats
    failures: Floats
    expected: Floats
    _shapes: Ints
    _levels: Floats

    def failures_by(self, time: Values) -> Floats:
        """An average asset's failures from a service up to each `time`, as (posterior draws, times)."""
        return self._levels[:, None] * self.gap * _total(self._shapes, np.atleast_1d(time) / self.gap)


def fit_service_effect(unit: ArrayLike, time: ArrayLike, kind: ArrayLike) -> ServiceEffect:
    """Fit a self-controlled case series: the failure rate by the time since a service, within each asset.

        rate(t) = the asset's own level * g(t / usual gap)

    Given an asset's count of failures, its level cancels, so it does not matter that bad assets are serviced more
    often. g is averaged over constant, rising (1 + a * t ^ k) and falling curves by their posterior probability. A
    failure on the day of a service, or in the first days after it, is taken for that service's own finding. It needs
    ten gaps between services.

    Parameters
    ----------
    unit : (rows,), labels
        The asset.
    time : (rows,), days from any origin
        When the row's event happened. No other unit will do, as some limits are in days.
    kind : (rows,), text
        "service", "failure", "renewal" (which does a service's work too), or "end" for the end of observation.

    Returns
    -------
    ServiceEffect
        The probability that the rate rises, and posterior draws of its curve.

    References
    ----------
    Farrington, C. P. (1995). Relative incidence estimation from case series for vaccine safety evaluation. Biometrics
    51.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_service_effect
    >>> time = np.append(np.arange(0, 1860, 60), np.arange(50, 1800, 60))  # each failure is 50 days after a service
    >>> effect = fit_service_effect(np.zeros(61), time, ["service"] * 31 + ["failure"] * 30)
    >>> round(effect.rises, 2)
    1.0
    """
    number = codes(unit)
    when = finite("time", time)
    names = np.asarray(kind)
    same_length(unit=number, time=when, kind=names)
    require(np.isin(names, KINDS), f"kind must be one of {', '.join(KINDS)}.")
    what = np.select([names == name for name in KINDS], range(len(KINDS)))
    order = np.lexsort((what, when, number))
    number, when, what = number[order], when[order], what[order]

    # A gap runs from a service or a renewal to the next, or to the unit's last row.
    is_last = lasts(number)
    starts = np.flatnonzero(((what == _RENEWAL) | (what == _SERVICE)) & ~is_last)
    ends = np.flatnonzero((what != _FAILURE) | is_last)
    stops = ends[np.searchsorted(ends, starts, "right")]
    lengths = when[stops] - when[starts]
    ends_in_service = what[stops] == _SERVICE
    whole = lengths[(what[starts] == _SERVICE) & ends_in_service & (lengths > 0)]
    if len(whole) < FEWEST_GAPS:
        raise NotIdentifiable(
            f"there are {len(whole)} gaps between services, and {FEWEST_GAPS} are needed. Supply more."
        )
    gap = float(np.median(whole))

    # With whole days, each stands for the half day either side, and the day of the next service is left out.
    half = 0.5 * np.all(when % 1 == 0)
    edges = np.append(min(_WASHOUT * gap, _LONGEST_WASHOUT), gap * np.linspace(0.2, _FURTHEST, 15))
    edges = np.unique(np.floor(edges) + half if half else edges)
    washout = edges[0]
    watched = lengths + np.where(ends_in_service, -half, half)
    exposure = np.diff(np.minimum(watched[:, None], edges)).clip(0)  # (gaps, spans)

    failure_rows = np.flatnonzero(what == _FAILURE)
    own_gap = np.searchsorted(starts, failure_rows) - 1
    in_a_gap = (own_gap >= 0) & (failure_rows <= stops[own_gap])
    own_gap = own_gap[in_a_gap]
    since = when[failure_rows[in_a_gap]] - when[starts[own_gap]]
    counted = (since > washout) & (since <= np.minimum(watched[own_gap], edges[-1]))
    if not counted.any():
        raise NotIdentifiable("no failure came between services. Supply more.")
    counts = np.zeros(exposure.shape)
    np.add.at(counts, (own_gap[counted], np.searchsorted(edges, since[counted]) - 1), 1)

    era = (when.max() - when[starts]) // max(_ERA * gap, 730)
    stratum = codes(number[starts] + 1j * era)  # a complex number sorts as a pair
    curves = _average_curves(stratum, exposure, counts, edges / gap)
    drawn = np.searchsorted(np.cumsum(curves.probability), LATTICE[0]).clip(max=len(curves.probability) - 1)
    level_factor = special.gammaincinv(counts.sum(), LATTICE[1]) / counts.sum()

    found_at_service = (since <= washout) | (since > watched[own_gap])
    washout_rate = np.sum(found_at_service) / np.minimum(lengths, washout + half).sum()
    often_reached = np.sort(lengths)[-max(int(_REACHED_BY * len(lengths)), FEWEST_GAPS)]
    return ServiceEffect(
        gap=gap,
        washout=float(washout),
        reach=float(min(often_reached, _FURTHEST * gap)),
        rises=float(curves.probability[1 : 1 + len(_RISES)].sum()),
        falls=float(curves.probability[-len(_FALLS) :].sum()),
        found=float(washout_rate * exposure.sum() / counts.sum()),
        edges=edges,
        failures=counts.sum(axis=0),
        expected=curves.expected_if_constant,
        _shapes=drawn,
        _levels=curves.level[drawn] * level_factor,
    )


class _CurveAverage(NamedTuple):
    probability: Floats  # of each shape
    level: Floats  # the rate just after a service, under each shape
    expected_if_constant: Floats  # the failures in each span


def _average_curves(stratum: Ints, exposure: Floats, counts: Floats, edges: Floats) -> _CurveAverage:
    """Model averaging over the shapes, by the likelihood that is conditional on each stratum's failures.

    Failures that come in bursts say less than as many single ones, so it is a quasi-likelihood: divided by their
    dispersion.
    """
    rates = np.diff(_total(slice(None), edges)) / np.diff(edges)  # (shapes, spans)
    failures_by_gap = counts.sum(axis=1)
    failures = np.bincount(stratum, failures_by_gap)
    watched = np.zeros((stratum.max() + 1, exposure.shape[1]))
    np.add.at(watched, stratum, exposure)
    informative = failures > 0
    totals = watched[informative] @ rates.T
    log_likelihood = np.log(rates) @ counts.sum(axis=0) - failures[informative] @ np.log(totals)

    # Pearson's dispersion of the gaps' failures, under the likeliest shape.
    expected = exposure @ rates[log_likelihood.argmax()]
    expected *= (failures / np.maximum(np.bincount(stratum, expected), 1e-300))[stratum]
    usable = expected > 0.05 * expected[expected > 0].mean()
    degrees_of_freedom = max(usable.sum() - len(np.unique(stratum[usable])), 1)
    chi_squared = np.sum((failures_by_gap - expected)[usable] ** 2 / expected[usable])
    dispersion = np.clip(chi_squared / degrees_of_freedom, 1, 10)

    return _CurveAverage(
        probability=special.softmax(np.log(_PRIOR) + log_likelihood / dispersion),
        level=counts.sum() / (rates @ exposure.sum(axis=0)),
        expected_if_constant=(failures[informative] / totals[:, 0]) @ watched[informative],
    )
