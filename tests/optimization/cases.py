"""A case for each public optimiser, for the common checks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import optimization as o
from estimation import ConditionModel, Gamma, GammaProcess, Lognormal, RepairChance, Restoration, Weibull
from tests.estimation.common import Arguments, Case, Units

BAD_LIVES = [Weibull(-2.0, 100.0), Weibull(2.0, np.nan), Weibull(2.0, 0.0)]
HIDDEN = o.Hidden(Weibull(1.5, 12.0))
REVEALED = o.Revealed(Weibull(2.0, 5.0), Weibull(2.5, 2.0))


def priced(units: Units, **costs: Any) -> Arguments:
    return {name: cost * units.money for name, cost in costs.items()}


def interval_and_rate(policy: Any, units: Units) -> list[Any]:
    return [policy.interval / units.time, policy.cost_rate * units.time / units.money]


def renewal_case(function: Callable[..., o.AgePolicy], never_dearer_than: Callable[[Arguments], Any]) -> Case:
    def arguments(units: Units) -> Arguments:
        costs = priced(
            units, preventive_cost=np.array([100.0, 50, 80, 10]), failure_cost=np.array([500.0, 900, 70, 40])
        )
        return costs | {"life": Weibull(2.5, 1000 * units.time), "discount_rate": 1e-4 / units.time}

    return Case(
        function,
        arguments,
        lambda policy, units: [np.sort(each) for each in interval_and_rate(policy, units)],
        lambda policy, given: [policy.interval > 0, policy.cost_rate <= never_dearer_than(given)],
        rows=("preventive_cost", "failure_cost"),
        by_row=lambda policy: policy.interval,
        invalid={"life": BAD_LIVES},
        when_empty=lambda policy: policy.interval.shape == (0,),
        has_money=True,
        tolerance=1e-5,
    )


def monitored(units: Units) -> Arguments:
    transitions = np.array([[0.7, 0.3], [0.0, 1.0]])
    model = ConditionModel(Weibull(3.0, 10 * units.time), np.array([0.0, 2.0]), transitions, step=units.time)
    return priced(units, preventive_cost=10.0, failure_excess_cost=40.0, inspection_cost=0.1) | {"model": model}


def pair(units: Units) -> Arguments:
    repair = RepairChance(0.8, 0.1 / units.time)
    costs = priced(units, inspections=40.0, hidden_downtime=100 / units.time, failure_replacements=300.0)
    return {
        "hidden": o.Hidden(HIDDEN.life.rescaled(units.time), repair, rise_per_failure=0.1, age=2 * units.time),
        "revealed": o.Revealed(REVEALED.time_to_defect.rescaled(units.time), REVEALED.delay.rescaled(units.time)),
        "horizon": 6 * units.time,
        "intervals": np.array([1.5, 2.0, 6.0]) * units.time,
        "costs": costs,
        "precision": 0.05,
    }


def system(units: Units) -> o.SeriesSystem:
    def component(shape: float, intensity: float, cost: float) -> o.Component:
        replacement = o.Action(cost * units.money, 0.02 * units.time)
        failure = 400 * units.money, 0.5 * units.time
        return o.Component(shape, intensity / units.time**shape, *failure, replace=replacement)

    components = component(2.5, 0.02, 200), component(2.0, 0.05, 150)
    return o.SeriesSystem(components, 4, units.time, 20 * units.money, blackout=(0,))


def maintained(
    process: GammaProcess, failure_level: float, restoration: Restoration, give_up_fraction: float
) -> tuple[o.WearCycle, ...]:
    """The cycles of corrective maintenance, and of the best preventive and predictive maintenance."""

    def cost_rate(cycle: o.WearCycle) -> float:
        return (10 + cycle.maintenances) / cycle.length

    part = o.Maintained(process, failure_level, restoration, give_up_fraction)
    interval = part.best_interval(0.8 * failure_level, cost_rate)
    return (
        part.corrective(),
        part.preventive(interval, 0.8 * failure_level),
        part.predictive(part.best_level(cost_rate)),
    )


def renewals(units: Units) -> Arguments:
    rng = np.random.default_rng(0)
    return priced(units, benefit=rng.normal(5, 4, (6, 2)), cost=rng.uniform(1, 6, 6), budget=np.array([7.0, 5]))


def visits(units: Units) -> Arguments:
    cycles = np.array([28.0, 84, 182, 364])
    rates = np.array([[300], [900], [500]]) * (1 / cycles + cycles / np.array([[40], [150], [400]]) ** 2)
    rates[2, 3] = np.inf
    return priced(units, cost_rate=rates / units.time, visit_cost=200.0) | {
        "interval": cycles * units.time,
        "slack": 0.0,
    }


def jobs(units: Units) -> Arguments:
    rng = np.random.default_rng(0)
    cost = rng.exponential(5, (6, 3))
    cost[0, 0] = np.inf
    hours = {"hours": rng.uniform(1, 6, 6) * units.time, "capacity": np.array([8.0, 8, 30]) * units.time}
    return priced(units, cost=cost) | hours | {"time_limit": 60.0}


OPTIMISERS = [
    renewal_case(o.optimal_age, lambda given: given["failure_cost"] / given["life"].mean_life()),
    renewal_case(o.optimal_overhaul, lambda given: (given["preventive_cost"] + given["failure_cost"]) / 1000),
    Case(
        o.optimal_control_limit,
        monitored,
        lambda policy, units: [
            np.array([*policy.replace_at_age, policy.fixed_interval, *policy.ages]) / units.time,
            np.array([policy.limit, policy.fixed_cost_rate, policy.ages_cost_rate]) * units.time / units.money,
        ],
        lambda policy, _: [policy.limit <= policy.ages_cost_rate <= policy.fixed_cost_rate * (1 + 1e-12)],
        may_be_negative=("failure_excess_cost",),
        has_money=True,
    ),
    Case(
        o.optimal_condition_plan,
        monitored,
        lambda plan, units: [plan.cost_rate * units.time / units.money, plan.after.age / units.time, plan.failures],
        lambda plan, _: [0 <= plan.failures <= 1, plan.after.age >= np.arange(len(plan.after.age))[:, None]],
        may_be_negative=("failure_excess_cost",),
        has_money=True,
    ),
    Case(
        o.optimal_failure_finding,
        lambda units: (
            priced(units, inspection_cost=10.0, replacement_cost=50.0, downtime_cost=0.1 / units.time)
            | {"life": Gamma(2.0, 500 * units.time), "availability": 0.9}
        ),
        lambda policy, units: [*interval_and_rate(policy, units), policy.availability],
        lambda policy, given: [given["availability"] - 1e-9 <= policy.availability <= 1],
        invalid={"life": BAD_LIVES, "availability": [1.0]},
        has_money=True,
    ),
    Case(
        o.optimal_delay_time,
        lambda units: (
            priced(units, inspection_cost=10.0, defect_cost=100.0, failure_cost=1000.0)
            | {"onset": Weibull(2.0, 400 * units.time), "delay": Lognormal(0.5, 80 * units.time)}
        ),
        interval_and_rate,
        lambda policy, given: [
            policy.cost_rate <= given["failure_cost"] / (given["onset"].mean_life() + given["delay"].mean_life())
        ],
        invalid={"onset": BAD_LIVES, "delay": BAD_LIVES},
        has_money=True,
    ),
    Case(
        o.price_pair,
        pair,
        lambda costs, units: [np.sort(costs.total) / units.money, costs.best_interval / units.time],
        lambda costs, given: [costs.standard_error <= given["precision"] * costs.total],
        rows=("intervals",),
        by_row=lambda costs: costs.total,
        invalid={
            "hidden": [
                *(replace(HIDDEN, life=life) for life in BAD_LIVES),
                replace(HIDDEN, age=-1.0),
                replace(HIDDEN, rise_per_defect=np.nan),
                replace(HIDDEN, repair=RepairChance(np.nan)),
            ],
            "revealed": [replace(REVEALED, delay=BAD_LIVES[1]), replace(REVEALED, age=np.nan)],
            "costs": [{"inspection": 1.0}],
        },
        has_money=True,
    ),
    Case(
        o.optimal_system,
        lambda units: (
            priced(units, preventive_cost=100.0, failure_cost_per_age=1000 / units.time, unit_cost=5.0)
            | {"layout": "parallel", "rate_shape": 8.0, "rate_scale": 0.5 / units.time, "units": 3}
        ),
        lambda policy, units: [*interval_and_rate(policy, units), policy.units],
        lambda policy, given: [policy.units == given["units"], policy.at_max_units],
        invalid={"layout": ["ring"], "units": [0, 2.5]},
        has_money=True,
    ),
    Case(
        o.optimal_renewals,
        renewals,
        lambda plan, units: [plan.benefit / units.money, plan.bound / units.money],
        lambda plan, given: [
            np.bincount(plan.year + 1, given["cost"], 3)[1:] <= given["budget"],
            plan.benefit <= plan.bound,
        ],
        rows=("benefit", "cost"),
        by_row=lambda plan: plan.year,
        may_be_negative=("benefit",),
        invalid={"budget": [np.ones(3)]},
        when_empty=lambda plan: plan.benefit == 0 and not len(plan.year),
        has_money=True,
    ),
    Case(
        o.optimal_shutdowns,
        lambda units: {"system": system(units), "budget": 800 * units.money, "min_availability": 0.1, "time_limit": 60},
        lambda plan, units: [plan.outcome.availability, plan.outcome.cost / units.money, plan.bound],
        lambda plan, given: [
            plan.outcome.cost <= given["budget"],
            given["min_availability"] <= plan.outcome.availability <= plan.bound + 1e-12,
            plan.actions.any(),
            plan.actions[:, given["system"].blackout] == 0,
        ],
        rows=("system",),
        by_row=lambda plan: plan.actions,
        has_money=True,
    ),
    Case(
        o.availability_by_budget,
        lambda units: {"system": system(units), "points": 3, "time_limit": 60.0},
        lambda front, units: [[outcome.availability, outcome.cost / units.money] for outcome in front],
        lambda front, given: [
            2 <= len(front) <= given["points"],
            np.diff([[outcome.cost, outcome.availability] for outcome in front], axis=0) > 0,
        ],
        rows=("system",),
        has_money=True,
    ),
    Case(
        o.optimal_visits,
        visits,
        lambda found, units: [found.cost_rate * units.time / units.money, np.sort(found.rounds) / units.time],
        lambda found, given: [given["interval"][found.choice] % found.rounds == 0, np.isfinite(found.cost_rate)],
        rows=("cost_rate",),
        by_row=lambda found: found.choice,
        may_be_negative=("cost_rate",),
        may_be_nan=("cost_rate",),
        invalid={"interval": [np.ones(3)]},
        has_money=True,
    ),
    Case(
        o.optimal_wear_limit,
        lambda units: (
            priced(units, preventive_cost=100.0, failure_cost=1000.0, inspection_cost=5.0, wear_cost=1 / units.time)
            | {"process": GammaProcess(0.2 / units.time, 2.0), "failure_level": 10.0}
        ),
        lambda policy, units: [*interval_and_rate(policy, units), policy.limit, policy.failure_probability],
        lambda policy, given: [0 < policy.limit <= given["failure_level"], 0 <= policy.failure_probability <= 1],
        has_money=True,
    ),
    Case(
        maintained,
        lambda units: {
            "process": GammaProcess(0.2 / units.time, 2.0),
            "failure_level": 10.0,
            "restoration": Restoration(1.0, 0.02),
            "give_up_fraction": 0.9,
        },
        lambda cycles, units: [[cycle.length / units.time, cycle.maintenances, cycle.wear] for cycle in cycles],
        lambda cycles, _: [[0 < cycle.wear < 1 and cycle.length >= cycles[0].length for cycle in cycles]],
        invalid={
            "process": [GammaProcess(0.2, 2.0, power=2.0)],
            "restoration": [Restoration(-1.0, 0.02), Restoration(1.0, np.nan)],
        },
    ),
    Case(
        o.optimal_work_plan,
        jobs,
        lambda plan, units: [plan.cost / units.money, plan.bound / units.money],
        lambda plan, given: [
            np.bincount(plan.week, given["hours"], 3) <= given["capacity"],
            plan.bound <= plan.cost < np.inf,
        ],
        rows=("cost", "hours"),
        by_row=lambda plan: plan.week,
        invalid={"capacity": [np.ones(2)], "start": [np.full(6, 3)]},
        when_empty=lambda plan: plan.cost == 0 and not len(plan.week),
        has_money=True,
    ),
]
