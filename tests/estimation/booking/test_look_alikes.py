"""True orders must not pass for a defect where the audit's model is under strain, nor a schedule be lost to dirt."""

from dataclasses import replace

import numpy as np
import pytest

from estimation.booking.accounts import Defect
from estimation.booking.audit import Known, audit_orders
from estimation.booking.looks import Marks
from estimation.booking.orders import Orders, Period
from estimation.booking.schedule import find_schedule

END = 2200.0
GAP = Period(1000, 1200)


def orders_of(failures, planned=None, end=END):
    """Each is a list of days for each unit."""
    rows = []
    for unit, (failed_on, planned_on) in enumerate(zip(failures, planned or [[]] * len(failures), strict=True)):
        days = sorted([(day, 1) for day in failed_on if 0 < day < end] + [(day, 2) for day in planned_on if day < end])
        rows += [(unit, *each) for each in [*days, (end, 0)]]
    unit, stop, kind = map(np.array, zip(*rows, strict=True))
    start = np.where(np.diff(unit, prepend=-1) > 0, 0, np.roll(stop, 1))
    none = np.zeros(len(rows))
    times = {"start": start, "stop": stop, "start_day": start, "stop_day": stop}
    return Orders(unit=unit, **times, failed=kind == 1, planned=1 * (kind == 2), origin=none, is_unseen=none > 0)


def defects(orders, cost=np.nan, **known):
    size = len(orders)
    marks = Marks(cost=cost + np.zeros(size), says_minor=np.zeros(size), words=np.zeros((size, 1), int))
    believed = audit_orders(orders, marks, np.zeros(size, bool), Known(**known)).believed
    return believed.account.defects if believed else set()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("shape", "scale"), [(1.5, 1200), (2.5, 1200), (2, 800)])
def test_a_short_look_at_old_parts_of_unknown_age_shows_no_defect(shape, scale, seed):
    rng = np.random.default_rng(seed)
    days = np.cumsum(scale * rng.weibull(shape, (80, 40)), axis=1) - rng.uniform(6000, 9000, (80, 1))
    orders = orders_of(days, end=900.0)
    assert not defects(replace(orders, origin=orders.origin - np.inf, is_unseen=~orders.is_unseen))


PLANTS = {
    "lognormal lives": (lambda rng: np.cumsum(500 * rng.lognormal(0, 0.6, 30)), set()),
    "shocks": (lambda rng: np.cumsum(np.minimum(600 * rng.weibull(4, 30), rng.exponential(1500, 30))), set()),
    "repairs": (lambda rng: 1000 * np.sqrt(np.cumsum(rng.exponential(1, 30))), set()),
    "units that differ": (lambda rng: np.cumsum(500 * rng.lognormal(0, 0.4) * rng.weibull(3, 30)), set()),
    "two parts": (lambda rng: np.cumsum(800 * rng.weibull(3, (2, 10)), axis=1).ravel(), {Defect.SEVERAL_PARTS}),
}


@pytest.mark.parametrize("plant", PLANTS)
def test_a_known_gap_does_not_make_an_unusual_plant_look_like_a_further_defect(plant):
    rng, (failures, others) = np.random.default_rng(1), PLANTS[plant]
    days = [failures(rng) for _ in range(40)]
    assert defects(orders_of([each[~GAP.holds(each)] for each in days]), gap=GAP) == {Defect.RECORDS_GAP, *others}


@pytest.mark.parametrize("seed", range(3))
def test_a_cheap_random_mode_that_renews_the_part_is_no_minor_job(seed):
    rng = np.random.default_rng(seed)
    wear, shock = 700 * rng.weibull(3.5, (40, 20)), rng.exponential(1500, (40, 20))
    days = np.cumsum(np.minimum(wear, shock), axis=1)
    orders = orders_of(days)
    cost = np.full(len(orders), np.nan)
    cost[orders.failed] = (np.where(shock < wear, 300, 1000) * rng.lognormal(0, 0.3, days.shape))[days < END]
    assert not defects(orders, cost)


def with_call_backs(rng, cost_of_one, minor_jobs=0):
    """Forty units' orders, and their costs. A renewal costs about 1,000, and a minor job 150."""
    days, costs = [], []
    for _ in range(40):
        real = np.cumsum(600 * rng.weibull(3, 12))
        again = real[rng.random(12) < 0.4]
        own = np.concatenate([real, again + rng.uniform(2, 20, len(again)), rng.uniform(0, END, minor_jobs)])
        usual = np.repeat([1000, cost_of_one, 150], [len(real), len(again), minor_jobs])
        days.append(own)
        costs += [*usual[own.argsort()][np.sort(own) < END], np.nan]
    return orders_of(days), np.array(costs) * rng.lognormal(0, 0.3, len(costs))


@pytest.mark.parametrize("seed", range(2))
def test_cheap_call_backs_are_no_minor_jobs(seed):
    assert defects(*with_call_backs(np.random.default_rng(seed), 150)) == {Defect.CALL_BACKS}


def test_call_backs_that_cost_as_much_as_the_first_job_are_found_beside_minor_jobs():
    found = defects(*with_call_backs(np.random.default_rng(0), 1000, minor_jobs=3))
    assert found == {Defect.CALL_BACKS, Defect.MINOR_REPAIRS}


def test_minor_jobs_do_not_pass_for_a_third_like_part():
    rng = np.random.default_rng(0)
    failures, planned = renewed_every_400_days(rng, units=60)
    real = [failures[unit] + failures[unit + 30] for unit in range(30)]
    booked = [[*own, *rng.uniform(0, END, 5)] for own in real]
    orders = orders_of(booked, [planned[unit] + planned[unit + 30] for unit in range(30)])
    is_minor = orders.failed & ~np.isin(orders.stop, np.concatenate(real))
    size = len(orders)
    cost = np.where(is_minor, 150, 1000) * rng.lognormal(0, 0.3, size)
    marks = Marks(cost=cost, says_minor=np.zeros(size), words=np.zeros((size, 1), int))
    account = audit_orders(orders, marks, np.zeros(size, bool), Known()).believed.account
    assert account.quantity == 2 and Defect.MINOR_REPAIRS in account.defects


def renewed_every_400_days(rng, units=100, campaign=np.inf):
    failures, planned = [[] for _ in range(units)], [[] for _ in range(units)]
    for unit in range(units):
        day, visit = 0.0, campaign + rng.uniform(0, 20)
        while day < END:
            fails, due = day + 700 * rng.weibull(3), day + 400 * rng.uniform(0.9, 1.1)
            day = min(fails, due, visit if visit > day else np.inf)
            (failures if day == fails else planned)[unit].append(day)
    return failures, planned


def test_planned_orders_on_the_wrong_unit_do_not_pass_for_an_interval_that_was_changed():
    rng = np.random.default_rng(0)
    failures, planned = renewed_every_400_days(rng)
    booked = [[] for _ in planned]
    for unit, days in enumerate(planned):
        for day in days:
            booked[unit - (rng.random() < 0.12)].append(day)
    assert find_schedule(orders_of(failures, booked), None).interval == pytest.approx(400, rel=0.03)


def test_a_campaign_is_found_though_it_comes_just_as_the_first_parts_fall_due():
    orders = orders_of(*renewed_every_400_days(np.random.default_rng(0), campaign=410))
    schedule = find_schedule(orders, None)
    assert schedule.in_campaign.sum() >= 100 and schedule.interval == pytest.approx(400, rel=0.03)


@pytest.mark.parametrize(("old", "until"), [(267, 900), (600, 300)])
def test_an_interval_that_was_changed_is_not_taken_for_one_schedule(old, until):
    rng = np.random.default_rng(0)
    failures, planned = [[] for _ in range(60)], [[] for _ in range(60)]
    for unit in range(60):
        day = 0.0
        while day < END:
            fails, due = day + 800 * rng.weibull(3), day + (old if day < until else 400) * rng.uniform(0.97, 1.03)
            (failures if (day := min(fails, due)) == fails else planned)[unit].append(day)
    orders = orders_of(failures, planned)
    assert np.isnan(find_schedule(orders, None).interval) and not defects(orders)
