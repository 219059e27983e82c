import itertools
import json
import tomllib

import numpy as np
import pytest

from benchmarks.shutdowns import compressor, like_compressor
from estimation import Weibull
from optimization import (
    Action,
    Component,
    OutOfReach,
    SeriesSystem,
    availability_by_budget,
    optimal_shutdowns,
    optimal_system,
)
from optimization.imperfect_overhaul import failures_per_cycle
from optimization.shutdowns.bound import Decomposition
from optimization.shutdowns.problem import Objective
from tests.sites import PROBLEMS, new_fleet

PRINTED = """
........................ ........N............... .....r..ss.s.s..r..ss... .....r..r..r.r..r...r...
.....r.....r............ ..N..N...N.s.N..N..N.... .....N.....N....N....... ...........r............
"""


@pytest.mark.parametrize("name", ["series", "parallel", "spares"])
def test_worked_problems(wearplan, name):
    ours, theirs = (
        wearplan("solve", PROBLEMS / f"{name}.toml", "--json").json,
        json.loads((PROBLEMS / f"{name}.json").read_text()),
    )
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, rel=1.3e-4 if name == "parallel" else 3e-5)


@pytest.mark.parametrize("layout", ["series", "parallel", "spares"])
def test_system_costs_agree_with_simulated_lives(layout):
    best, rng = optimal_system(layout, 8, 0.5, 3, 100, 1000, 40), np.random.default_rng(0)
    rates = rng.gamma(8, 0.5, (2_000_000, 1 if layout == "spares" else best.units))
    lives = rng.exponential(size=(len(rates), best.units)) / rates
    lives = np.sort({"series": lives.min, "parallel": lives.max, "spares": lives.sum}[layout](axis=1))
    ages = np.linspace(0.5, 1.5, 11) * best.interval
    exposed = np.cumsum(lives / np.arange(len(lives), 0, -1))[np.searchsorted(lives, ages)]
    costs = (100 + 40 * best.units + 1000 * exposed) / ages
    assert (costs[5], costs.min()) == pytest.approx((best.cost_rate, best.cost_rate), rel=0.005)


@pytest.mark.parametrize(("repair", "overhaul"), [(1, 0.4), (0.6, 0), (0.8, 0.5)])
def test_failures_between_imperfect_overhauls_agree_with_simulation(repair, overhaul):
    fleet, life = new_fleet(0, 1_000_000), Weibull(2.5, 100)
    fleet.date = lambda time: time
    fleet.rng = type("Even", (), {"exponential": fleet.rng.exponential, "uniform": lambda *_: 1})()
    fleet.repairs("A", "", life, factor=repair, planned=("overhaul", 100, overhaul))
    failures = sum(order["work_type"] == "failure" for order in fleet.tables["work_orders"])
    intervals, expected = failures_per_cycle(life, repair, overhaul, 400)
    assert np.interp(100, intervals, expected) == pytest.approx(failures / 10_000, rel=0.03)


def by_hand(problem, plan):
    """Availability and cost, straight from the problem's definition."""
    ages, availability, cost = dict.fromkeys(plan, 0.0), 1.0, 0.0
    for period in range(problem["periods"]):
        failures = stopped = 0
        for part in problem["component"]:
            age, work = ages[part["name"]], part.get(plan[part["name"]][period], {"age_factor": 1})
            count = part["intensity"] * ((age + 1) ** part["shape"] - age ** part["shape"])
            cost += count * (part["failure_cost"] + problem["downtime_cost"] * problem["failure_duration"]) + work.get(
                "cost", 0
            )
            failures, stopped = failures + count, stopped + work.get("duration", 0)
            ages[part["name"]] = (age + 1) * work.get("age_factor", 0)
        availability *= (1 - problem["failure_duration"] * failures) / (1 + stopped)
        cost += problem["shutdown_cost"] * (stopped > 0)
    return availability, cost


def test_the_printed_plan():
    outcome = compressor().evaluate(np.array([[".srN".index(letter) for letter in row] for row in PRINTED.split()]))
    assert (round(outcome.availability, 6), round(outcome.cost)) == (0.713338, 712_524)


@pytest.mark.parametrize(("budget", "known"), [(850_000, 0.772827), (712_524, 0.7709), (600_000, 0.6694)])
@pytest.mark.slow
def test_compressor(wearplan, tmp_path, budget, known):
    text = (PROBLEMS / "compressor.toml").read_text().replace("850000", str(budget))
    (tmp_path / "p.toml").write_text(text)
    answer = wearplan("solve", tmp_path / "p.toml", "--json").json
    assert by_hand(tomllib.loads(text), answer["plan"]) == pytest.approx((answer["availability"], answer["cost"]))
    assert answer["cost"] <= budget
    assert known <= answer["availability"] <= answer["bound"] <= 1.005 * answer["availability"]


def small_system(seed):
    rng = np.random.default_rng(seed)
    count, periods = ((1, 7), (2, 4), (3, 3))[seed % 3]
    parts = tuple(
        Component(
            rng.uniform(0.8, 3.5),
            rng.uniform(0.02, 0.2),
            rng.uniform(50, 300),
            0.1,
            age=rng.uniform(0, 2),
            **{
                name: Action(rng.uniform(5, 60), rng.uniform(0, 0.08), rng.uniform(0.2, 0.9) * (name != "replace"))
                for name in ("service", "repair", "replace")
            },
        )
        for _ in range(count)
    )
    system = SeriesSystem(parts, periods, 1.0, rng.uniform(0, 60), (0,) * (seed % 4 == 0))
    plans = (
        np.pad(np.reshape(p, (count, -1)), ((0, 0), (0, 1)))
        for p in itertools.product(range(4), repeat=count * (periods - 1))
    )
    return system, [system.evaluate(plan) for plan in plans if not plan[:, list(system.blackout)].any()]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.whole
def test_small_cases_equal_brute_force(seed):
    system, outcomes = small_system(seed)
    cheapest, richest = min(outcomes, key=lambda o: o.cost), min(outcomes, key=lambda o: o.loss)
    budget = (cheapest.cost + richest.cost) / 2 + 1e-9
    best = min((o for o in outcomes if o.cost <= budget), key=lambda o: o.loss)
    plan = optimal_shutdowns(system, budget)
    assert (plan.outcome.availability, plan.bound) == pytest.approx((best.availability, best.availability))
    assert Decomposition(system, Objective(False, budget, (1, budget)), best).solve(1, 3, np.inf)[0] <= best.loss + 1e-9
    floor = best.availability * (1 - 1e-9)
    assert optimal_shutdowns(system, least_cost=True, min_availability=floor).outcome.cost == pytest.approx(best.cost)
    with pytest.raises(OutOfReach, match=f"least found is {np.ceil(cheapest.cost):,.0f}"):
        optimal_shutdowns(system, 0.99 * cheapest.cost)


@pytest.mark.slow
def test_a_large_system_keeps_to_its_budget_and_the_curve_rises():
    system = like_compressor(0, 26, 24)
    curve = availability_by_budget(system, 3)
    assert all(a.cost < b.cost and a.availability < b.availability for a, b in itertools.pairwise(curve))
    plan = optimal_shutdowns(system, curve[1].cost)
    assert plan.outcome.cost <= curve[1].cost
    assert 0.96 * plan.outcome.loss < -np.log(plan.bound) <= plan.outcome.loss
