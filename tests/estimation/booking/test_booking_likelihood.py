"""The recursions against sums over every possibility, and the kernels against simulation."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from estimation.booking.accounts import Account, Defect, Records, priors_of
from estimation.booking.kernels import booked_kernel, true_kernel
from estimation.booking.likelihood import Likelihood
from estimation.booking.looks import Looks
from estimation.booking.orders import Orders, Period
from estimation.booking.reading import read
from estimation.booking.schedule import Schedule
from estimation.booking.scoring import AccountFit, likelihood_of
from estimation.booking.spans import Spans

LIFE = stats.weibull_min(2.5, scale=100)


def records_of(days, end=250.0, origin=0.0, is_unseen=False):
    """One unit's failures. A bin is one day."""
    stop = np.append(days, end).astype(float)
    start, size = np.append(0, stop[:-1]), len(stop)
    orders = Orders(
        unit=np.zeros(size, int),
        start=start,
        stop=stop,
        start_day=start,
        stop_day=stop,
        failed=np.arange(size) < size - 1,
        planned=np.zeros(size, int),
        origin=np.full(size, origin),
        is_unseen=np.full(size, is_unseen),
    )
    none = np.zeros(size, bool)
    schedule = Schedule(interval=np.nan, scatter=np.nan, given=none, in_campaign=none)
    records = Records.of(orders, schedule, Looks(features={}, log_evidence=0))
    return replace(records, width=1 / records.pivot)


def parameters(records, account, **others):
    values = {name: mean for name, (mean, _) in priors_of(account, records).items()}
    values |= {"life 0": 2.5 * np.log(records.pivot / 100), "life 1": np.log(2.5)} | others
    return {name: np.array([value]) for name, value in values.items()}


def likelihood(records, account, **others):
    """With densities by the day."""
    rows = likelihood_of(account, records)(parameters(records, account, **others))
    return np.exp(rows.sum()) / records.pivot ** records.orders.failed.sum()


def of_true_lives(days, end=250):
    return LIFE.pdf(np.diff(days, prepend=0)).prod() * LIFE.sf(end - max(days, default=0))


def test_with_no_defect_it_is_the_weibulls_likelihood():
    days = [70, 190]
    assert likelihood(records_of(days), Account()) == pytest.approx(of_true_lives(days), rel=2e-3)


def test_minor_jobs_are_summed_over_every_choice_of_the_real_orders():
    days, share = np.array([30, 85, 110, 170, 200]), 0.4
    rate = share * len(days) / 250
    choices = np.array(list(itertools.product([False, True], repeat=len(days))))
    terms = np.array([of_true_lives(days[~minor]) * rate ** minor.sum() * np.exp(-rate * 250) for minor in choices])

    records, account = records_of(days), Account(defects=frozenset({Defect.MINOR_REPAIRS}))
    assert likelihood(records, account, minor=special.logit(share)) == pytest.approx(terms.sum(), rel=5e-3)
    chances = Likelihood(account, records).chances(parameters(records, account, minor=special.logit(share)))
    assert chances.minor[:-1] == pytest.approx(terms @ choices / terms.sum(), abs=3e-3)


@pytest.mark.parametrize("quantity", [2, 3, 4])
def test_like_parts_are_summed_over_every_way_of_sharing_out_the_orders(quantity):
    days = np.array([60, 95, 130, 180, 215])
    ways = np.array(list(itertools.product(range(quantity), repeat=len(days))))
    total = sum(np.prod([of_true_lives(days[way == part]) for part in range(quantity)]) for way in ways)
    account = Account(defects=frozenset({Defect.SEVERAL_PARTS}), quantity=quantity)
    assert likelihood(records_of(days), account) == pytest.approx(total, rel=0.01)


def renewals(count=400_000):
    return np.cumsum(LIFE.rvs((count, 8), random_state=0), axis=1)


def test_the_wait_for_a_booked_renewal_is_as_simulated():
    days = renewals()
    is_booked = np.random.default_rng(1).random(days.shape) > 0.3
    waits = np.where(is_booked, days, np.inf).min(axis=1)

    records, account = records_of([70, 190]), Account(defects=frozenset({Defect.UNBOOKED_RENEWALS}))
    p = parameters(records, account, unbooked=special.logit(0.3))
    survival = booked_kernel(true_kernel(account, records, p), records, p).survival[:, 0]
    for age in (50, 120, 200, 250):
        assert survival[age] == pytest.approx(np.mean(waits > age), abs=0.003)


def chance_of(days, lost, order_on, end):
    """Of just one order outside the days that are `lost`, within five days of that one; for each day."""
    seen = np.where((days < end) & ~lost, days, np.nan)
    return np.mean((np.isfinite(seen).sum(axis=1) == 1) & (np.abs(np.nansum(seen, axis=1) - order_on) < 5)) / 10


def test_a_life_through_a_gap_in_the_records_is_as_simulated():
    days = renewals()
    simulated = chance_of(days, (days > 60) & (days < 160), 210, 250)
    account = Account(defects=frozenset({Defect.RECORDS_GAP}), gap=Period(60, 160))
    assert likelihood(records_of([210]), account) == pytest.approx(simulated, rel=0.04)


@pytest.mark.parametrize("origin", [-130.0, -np.inf])
def test_a_part_that_may_have_been_renewed_before_the_records_is_as_simulated(origin):
    days = renewals() + max(origin, -420)
    simulated = chance_of(days, days < 0, 60, 120)
    records = records_of([60], end=120, origin=origin, is_unseen=True)
    assert likelihood(records, Account()) == pytest.approx(simulated, rel=0.04)


def test_a_unit_that_may_have_left_is_as_simulated():
    days, rate = renewals(), 1 / 400
    left_on = np.random.default_rng(1).exponential(1 / rate, (len(days), 1))
    simulated = chance_of(days, days > left_on, 70, 250)
    records, account = records_of([70]), Account(defects=frozenset({Defect.LEFT_SERVICE}))
    assert likelihood(records, account, leaving=np.log(rate * records.pivot)) == pytest.approx(simulated, rel=0.05)


def test_a_part_renewed_both_before_the_records_and_in_a_gap_is_as_simulated():
    days = renewals() - 330
    simulated = chance_of(days, (days < 0) | ((days > 30) & (days < 130)), 170, 220)
    account = Account(defects=frozenset({Defect.RECORDS_GAP}), gap=Period(30, 130))
    records = records_of([170], end=220, origin=-330.0, is_unseen=True)
    assert likelihood(records, account) == pytest.approx(simulated, rel=0.05)


@pytest.mark.parametrize(("shape", "scale"), [(1.5, 100), (1.5, 400), (3, 300), (12, 240)])
def test_an_undated_part_is_sure_to_be_there_however_long_its_life_beside_the_grid(shape, scale):
    records = records_of([70, 190])
    life = {"life 0": shape * np.log(records.pivot / scale), "life 1": np.log(shape)}
    kernel = true_kernel(Account(), records, parameters(records, Account(), **life))
    spans = Spans.of(np.array([-np.inf]), np.zeros(1), np.zeros(1), None)
    assert spans.read(kernel.survival, np.zeros(1, int), spans.renewals_unseen(kernel)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("quantity", [2, 3, 4])
def test_like_parts_that_fail_at_random_lose_no_chance_however_old_one_grows(quantity):
    days, rate = np.arange(10, 400, 10), 1 / 30
    records = records_of(days, end=400)
    account = Account(defects=frozenset({Defect.SEVERAL_PARTS}), quantity=quantity)
    found = likelihood(records, account, **{"life 0": np.log(records.pivot * rate), "life 1": 0.0})
    assert found == pytest.approx((quantity * rate) ** len(days) * np.exp(-quantity * rate * 400), rel=0.02)


@pytest.mark.parametrize("end", [180, 250])
def test_the_last_renewal_with_no_order_is_dated_as_simulated(end):
    days, share = renewals(), 0.2
    unbooked = np.sum(days < end, axis=1)
    ages = end - days[np.arange(len(days)), unbooked - 1]
    median = np.quantile(ages, 0.5, weights=share**unbooked * (unbooked > 0), method="inverted_cdf")

    records, account = records_of([90], end=90 + end), Account(defects=frozenset({Defect.UNBOOKED_RENEWALS}))
    records = replace(records, width=1.5 * records.width)
    values = {name: value.item() for name, value in parameters(records, account, unbooked=special.logit(share)).items()}
    fit = AccountFit(
        account=account, values=values, covariance=np.eye(3), log_likelihood=0, log_evidence=0, is_settled=True
    )
    assert 90 + end - read(fit, records).unseen_at[-1] == pytest.approx(median, abs=3)


@pytest.mark.parametrize("quantity", [2, 3])
def test_minor_jobs_among_like_parts_are_summed_over_every_way_of_sharing_out_the_orders(quantity):
    days, share = np.array([30, 85, 110, 170, 200]), 0.4
    rate = share * len(days) / 250
    ways = np.array(list(itertools.product(range(quantity + 1), repeat=len(days))))
    is_minor = ways == quantity
    terms = np.array([np.prod([of_true_lives(days[way == part]) for part in range(quantity)]) for way in ways])
    terms *= rate ** is_minor.sum(axis=1) * np.exp(-rate * 250)

    records = records_of(days)
    account = Account(defects=frozenset({Defect.SEVERAL_PARTS, Defect.MINOR_REPAIRS}), quantity=quantity)
    assert likelihood(records, account, minor=special.logit(share)) == pytest.approx(terms.sum(), rel=0.01)
    chances = likelihood_of(account, records).chances(parameters(records, account, minor=special.logit(share)))
    assert chances.minor[:-1] == pytest.approx(terms @ is_minor / terms.sum(), abs=3e-3)


def test_like_parts_of_unknown_age_are_as_simulated():
    days = np.cumsum(LIFE.rvs((400_000, 2, 10), random_state=0), axis=2).reshape(400_000, -1) - 520
    simulated = chance_of(days, days < 0, 30, 70)
    account = Account(defects=frozenset({Defect.SEVERAL_PARTS}), quantity=2)
    records = records_of([30], end=70, origin=-np.inf, is_unseen=True)
    assert likelihood(records, account) == pytest.approx(simulated, rel=0.04)
