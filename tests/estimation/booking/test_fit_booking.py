import numpy as np
import pandas as pd
import pytest

from estimation import InvalidData, NotIdentifiable, fit_booking, fit_weibull
from estimation.booking.costs import odd_costs

END = 2400


def true_orders(seed=0, units=60, interval=np.inf, parts=1, life=lambda rng: 450 * rng.weibull(3)):
    rng, rows = np.random.default_rng(seed), []
    for unit in np.repeat(np.arange(units), parts):
        day = 0.0
        while True:
            fails, due = life(rng), interval * rng.uniform(0.97, 1.03)
            if (day := day + min(fails, due)) >= END:
                break
            rows.append((unit, day, "failure" if fails < due else "replacement", 1000 * rng.lognormal(0, 0.4)))
    return pd.DataFrame(rows, columns=["unit", "time", "kind", "cost"])


def fitted(orders, units=60, **known):
    ends = pd.DataFrame({"unit": np.arange(units), "time": END, "kind": "end"})
    rows = pd.concat([orders, ends], ignore_index=True)
    return fit_booking(rows.unit, rows.time, rows.kind, rows.cost, **known)


def some(orders, share):
    return np.random.default_rng(1).random(len(orders)) < share


def with_minor_jobs(orders):
    rng = np.random.default_rng(1)
    minor = {
        "unit": rng.integers(0, 60, 250),
        "time": rng.uniform(1, END, 250),
        "cost": 200 * rng.lognormal(0, 0.5, 250),
    }
    return pd.concat([orders, pd.DataFrame(minor | {"kind": "failure"})])


def with_call_backs(orders):
    again = orders[(orders.kind == "failure") & some(orders, 0.35) & (orders.time < END - 21)]
    return pd.concat([orders, again.assign(time=again.time + np.random.default_rng(2).uniform(1, 20, len(again)))])


def with_swaps(orders):
    other = orders.kind.map({"failure": "replacement", "replacement": "failure"})
    return orders.assign(kind=orders.kind.mask(some(orders, 0.15), other))


DEFECTS = {
    "minor_repairs": with_minor_jobs,
    "unbooked_renewals": lambda orders: orders[~some(orders, 0.25)],
    "call_backs": with_call_backs,
    "swapped_work_types": with_swaps,
    "catch_all_asset": lambda orders: orders.assign(
        unit=orders.unit.mask(some(orders, 0.3) & (orders.kind == "failure"), 7)
    ),
    "left_service": lambda orders: orders[(orders.unit >= 15) | (orders.time < 300 + 100 * orders.unit)],
    "records_gap": lambda orders: orders[~orders.time.between(1000, 1280)],
}


@pytest.mark.parametrize("interval", [np.inf, 380])
@pytest.mark.parametrize("defect", DEFECTS)
def test_each_defect_is_named_and_the_life_behind_it_is_recovered(defect, interval):
    fit = fitted(DEFECTS[defect](true_orders(interval=interval)))
    assert list(fit.shares) == [defect] and fit.chances[defect] > 0.8
    assert (fit.life.shape, fit.life.scale) == (pytest.approx(3, rel=0.2), pytest.approx(450, rel=0.1))


@pytest.mark.parametrize(("parts", "stated"), [(2, None), (4, None), (3, 3), (10, 10)])
def test_the_life_of_one_of_several_like_parts_is_recovered(parts, stated):
    fit = fitted(true_orders(units=15, parts=parts), units=15, quantity=stated)
    assert fit.quantity == parts
    assert (fit.life.shape, fit.life.scale) == (pytest.approx(3, rel=0.25), pytest.approx(450, rel=0.08))


LOOK_ALIKES = {
    "wear": lambda rng: 450 * rng.weibull(3),
    "random failures": lambda rng: rng.exponential(450),
    "early failures": lambda rng: 15 * rng.exponential() if rng.random() < 0.2 else 450 * rng.weibull(3),
    "shocks": lambda rng: min(rng.exponential(700), 450 * rng.weibull(3)),
    "lognormal lives": lambda rng: 400 * rng.lognormal(0, 0.5),
}


@pytest.mark.parametrize("interval", [np.inf, 380])
@pytest.mark.parametrize("life", LOOK_ALIKES)
def test_true_orders_of_an_unusual_life_have_no_defect(life, interval):
    assert fitted(true_orders(interval=interval, life=LOOK_ALIKES[life])).shares == {}


def test_planned_work_by_the_calendar_does_not_make_the_failures_look_minor():
    rng, rows = np.random.default_rng(0), []
    for unit in range(60):
        for began in np.arange(0, END, 400.0):
            days = began + np.cumsum(450 * rng.weibull(3, 5))
            rows += [(unit, day, "failure") for day in days[days < began + 399]] + [(unit, began + 399, "replacement")]
    assert fitted(pd.DataFrame(rows, columns=["unit", "time", "kind"]).assign(cost=np.nan)).shares == {}


def test_an_interval_that_was_doubled_is_not_half_the_orders_gone_missing():
    orders = true_orders(interval=150)
    is_planned = orders.kind == "replacement"
    skipped = (
        is_planned
        & (orders.time > 1200)
        & (orders[is_planned].groupby("unit").cumcount().reindex(orders.index) % 2 == 1)
    )
    assert "unbooked_renewals" not in fitted(orders[~skipped]).shares


def test_true_orders_give_the_plain_fit():
    orders = true_orders()
    lives = orders.groupby("unit").time.diff().fillna(orders.time)
    running = END - orders.groupby("unit").time.max()
    plain = fit_weibull(np.append(lives, running), np.arange(len(lives) + len(running)) < len(lives))
    fit = fitted(orders)
    assert (fit.life.shape, fit.life.scale) == pytest.approx((plain.shape, plain.scale), rel=0.02)


def test_minor_jobs_are_told_from_renewals_whatever_the_order_of_the_rows_or_the_currency():
    true = true_orders()
    orders = with_minor_jobs(true).reset_index(drop=True)
    fit = fitted(orders)
    is_real = np.arange(len(orders)) < len(true)
    assert np.mean((fit.renewed[: len(orders)] > 0.5) == is_real) > 0.93

    shuffled = orders.sample(frac=1, random_state=0)
    again = fitted(shuffled.assign(cost=1000 * shuffled.cost))
    assert again.renewed[: len(orders)] == pytest.approx(fit.renewed[shuffled.index], abs=1e-4)


def test_tokens_and_slips_are_odd_but_a_wide_spread_of_real_costs_is_not():
    rng = np.random.default_rng(0)
    found = odd_costs(np.append([0, -50, 1, 1, 120_000], 1000 * rng.lognormal(0, 0.5, 60)))
    assert np.flatnonzero(found.tokens).tolist() == [2, 3] and np.flatnonzero(found.slips).tolist() == [4]
    assert not odd_costs(2000 * rng.lognormal(0, 1.6, 300)).either.any()


def test_bad_input_is_refused_with_its_row():
    with pytest.raises(InvalidData, match='row 0: each unit needs one "end"'):
        fit_booking([1, 2], [10, 20], ["failure", "end"])
    with pytest.raises(InvalidData, match="row 1: the kind of work"):
        fit_booking([1, 1], [10, 20], ["failure", "stop"])
    with pytest.raises(NotIdentifiable, match="fewer than three failures"):
        fit_booking([1, 1], [10, 20], ["failure", "end"])


@pytest.mark.parametrize(("parts", "stated"), [(2, None), (4, None), (3, 3)])
@pytest.mark.parametrize("defect", ["call_backs", "minor_repairs"])
def test_orders_that_renew_nothing_are_found_among_like_parts(defect, parts, stated):
    orders = DEFECTS[defect](true_orders(units=20, parts=parts))
    fit = fitted(orders[orders.unit < 20], units=20, quantity=stated)
    assert (set(fit.shares), fit.quantity) == ({"several_parts", defect}, parts)
    assert (fit.life.shape, fit.life.scale) == (pytest.approx(3, rel=0.25), pytest.approx(450, rel=0.1))
