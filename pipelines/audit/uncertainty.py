"""What the audit leaves open: the life over all the accounts, and the life under each answer to a question."""

from collections.abc import Iterator

import numpy as np

from estimation.averaging.curves import Curves, age_grid
from estimation.averaging.mode_search import columns
from estimation.averaging.posterior import Posterior
from estimation.averaging.strata import Frailty, LatentClasses
from estimation.averaging.weights import ModelAverage
from estimation.booking.accounts import Defect
from estimation.booking.audit import BELIEVED, Booking
from estimation.booking.scoring import AccountFit
from estimation.booking.weights import Weighed
from estimation.life.distributions import Life

from .cohort import Cohort
from .orders import BookedOrders
from .result import Alternative, BookedLife, OpenPoint
from .rules import EVIDENCE
from .treatment import Treatment, catch_all_found

_LEAST_WEIGHT = 0.003  # an account with less would get no draw


def booked_life(booking: Booking, uses_undated: bool) -> BookedLife | None:
    """Only accounts with as many like parts as the one that is believed speak of the same life."""
    records, accounts, believed = booking.records, booking.accounts, booking.believed
    if records is None:
        return None
    quantity = believed.account.quantity if believed else 1
    alike = [each for each in accounts.each if each.fit.account.quantity == quantity and each.weight > _LEAST_WEIGHT]
    lives = [(each.fit.posterior(records), each.weight) for each in alike]
    if believed is None and not uses_undated:
        doubt = sum(weight for _, weight in lives)
        return BookedLife(average=_average(lives), weight=doubt) if doubt > EVIDENCE.least_doubt else None
    if quantity == 1 and accounts.face_value > _LEAST_WEIGHT:
        if_true = [] if uses_undated else list(_at_face_value(booking))
        if_true = if_true or [(each.fit.posterior(records), each.weight) for each in accounts.if_true]
        total = sum(weight for _, weight in if_true)
        lives += [(posterior, weight / total * accounts.face_value) for posterior, weight in if_true]
    return BookedLife(average=_average(lives), weight=1.0, only_if_undated=believed is None) if lives else None


def _at_face_value(booking: Booking) -> Iterator[tuple[Posterior, float]]:
    """The models in which every position has the same life."""
    if booking.face_value and (average := booking.face_value.renewed):
        for posterior, weight in zip(average.posteriors, average.weights.tolist(), strict=True):
            if not isinstance(posterior.model, LatentClasses | Frailty) and weight > _LEAST_WEIGHT:
                yield posterior, weight


def _average(lives: list[tuple[Posterior, float]]) -> ModelAverage:
    posteriors, weights = zip(*sorted(lives, key=lambda each: -each[1]), strict=True)
    return ModelAverage(posteriors, np.array(weights) / sum(weights), log_evidence=np.nan)


def open_points(cohort: Cohort, booked: BookedOrders, booking: Booking, treated: Treatment | None) -> list[OpenPoint]:
    """One for each defect that has a fair chance and that nobody has stated."""
    accounts, points = booking.accounts, []
    for defect in Defect:
        with_it = [each for each in accounts.each if defect in each.fit.account.defects]
        without = [each for each in accounts.each if defect not in each.fit.account.defects]
        chance = sum(each.weight for each in with_it)
        if chance < EVIDENCE.least_doubt or not (without or accounts.if_true) or defect == Defect.CATCH_ALL_ASSET:
            continue
        is_believed = treated is not None and defect in treated.fit.account.defects
        own = treated if treated and is_believed else Treatment.of(cohort, booked, booking, with_it[0].fit)
        chance = min(chance, 1 - EVIDENCE.never_sure)
        is_true_likelier = not without or (accounts.if_true and accounts.face_value > without[0].weight)
        if is_true_likelier:
            otherwise = Alternative(chance=1 - chance, life=_life_if_true(booking))
        else:
            [otherwise] = _by_quantity(without[:1], 1 - chance, booking)
        alternatives = (*_by_quantity(with_it, chance, booking), otherwise)
        points.append(
            OpenPoint(
                found=own.found()[defect],
                is_believed=is_believed,
                alternatives=alternatives,
                examples=own.examples(defect),
            )
        )
    return points + list(_of_catch_all(cohort, booked, booking))


def _by_quantity(accounts: list[Weighed], chance: float, booking: Booking) -> Iterator[Alternative]:
    total = sum(each.weight for each in accounts)
    for quantity in sorted({each.fit.account.quantity for each in accounts}):
        alike = [each for each in accounts if each.fit.account.quantity == quantity]
        share = sum(each.weight for each in alike) / total if total else 1.0
        yield Alternative(chance=chance * share, life=_life_of(alike[0].fit, booking), quantity=quantity)


def _of_catch_all(cohort: Cohort, booked: BookedOrders, booking: Booking) -> Iterator[OpenPoint]:
    """If its failures are its own, the others have had that many fewer."""
    outlier, fits = booking.outlier, (*booking.accounts.each, *booking.accounts.if_true)
    if outlier is None or not fits or not EVIDENCE.least_doubt < outlier.chance:
        return
    if cohort.beliefs.has_said(Defect.CATCH_ALL_ASSET):
        return
    is_believed = outlier.chance > BELIEVED
    life = _life_of(booking.believed or fits[-1].fit, booking)
    if_so = life if is_believed else life.rescaled(1 - outlier.share)
    chance = min(outlier.chance, 1 - EVIDENCE.never_sure)
    found = catch_all_found(cohort, booked, booking)
    alternatives = (
        Alternative(chance=chance, life=if_so),
        Alternative(chance=1 - chance, life=if_so.rescaled(1 / (1 - outlier.share))),
    )
    yield OpenPoint(found=found, is_believed=is_believed, alternatives=alternatives, examples=())


def _life_if_true(booking: Booking) -> Life:
    leading = next(_at_face_value(booking), None)
    return _at_mode(leading[0]) if leading else _life_of(booking.accounts.if_true[0].fit, booking)


def _life_of(fit: AccountFit, booking: Booking) -> Life:
    assert booking.records is not None
    return _at_mode(fit.posterior(booking.records))


def _at_mode(posterior: Posterior) -> Life:
    counts = posterior.model.counts
    ages = age_grid(counts.pivot, counts.pivot * counts.ages[-1])
    with np.errstate(all="ignore"):
        hazard = posterior.model.curve(columns(posterior.mode.point), ages / counts.pivot).cumulative
    return Curves.of(ages, np.minimum(hazard, 1e4))
