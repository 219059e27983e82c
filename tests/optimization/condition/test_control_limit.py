import itertools
import json

import numpy as np
import pytest
from scipy.linalg import expm

from estimation import ConditionModel, Weibull
from optimization import optimal_age, optimal_condition_plan, optimal_control_limit
from optimization.condition.plan import Rules, as_function, best_plan
from optimization.condition.steps import tabulate
from tests.sites import PROBLEMS
from wearplan.problems.condition import Excess

GEARBOX = ConditionModel(
    Weibull(2.323, 21.457), [0, 0.827, 1.654], [[0.749, 0.251, 0], [0, 0.811, 0.189], [0, 0, 1]], 1
)
EXCESS = Excess(limit=50, gap=20, rate=[1, 2, 3])


def paths(model, excess, count, steps):
    """Each simulated part's state at every step, its age at failure, and that failure's excess cost."""
    rng, states, life, cost = np.random.default_rng(0), [np.zeros(count, int)], np.full(count, np.inf), np.zeros(count)
    for n in range(steps):
        z = states[-1]
        age = model.baseline.age_at(
            model.baseline.cumulative_hazard(n) + rng.exponential(size=count) / np.exp(model.state_log_hazard[z])
        )
        now = np.isinf(life) & (age < n + 1)
        life[now], cost[now] = (
            age[now],
            np.broadcast_to(excess(age[now]), (now.sum(), model.states))[np.arange(now.sum()), z[now]],
        )
        states.append(
            (rng.random((count, 1)) > model.transitions.cumsum(axis=1)[z]).sum(axis=1).clip(max=model.states - 1)
        )
    return np.array(states), life, cost


def simulate(sample, decide, inspection_cost):
    """`decide(step, states)` gives whether to inspect next, and the age of that or of the replacement."""
    states, life, excess = sample
    inspect, age = (np.array(np.broadcast_to(x, life.shape)) for x in decide(0, states[0]))
    looks = 0
    for n in range(1, len(states) - 1):
        now = inspect & (age == n) & (life > n)
        looks += now.sum()
        if now.any():
            inspect[now], age[now] = decide(n, states[n, now])
    return (10 * len(life) + excess[life <= age].sum() + inspection_cost * looks) / np.minimum(life, age).sum()


def programme(ages, limit_ages):
    def decide(n, z):
        following = next((age for age in ages if age > n), np.inf)
        return limit_ages[z] > following, np.clip(limit_ages[z], n, following)

    return decide


def test_gearbox(wearplan):
    ours, theirs = (
        wearplan("solve", PROBLEMS / "gearbox.toml", "--json").json,
        json.loads((PROBLEMS / "gearbox.json").read_text()),
    )
    for key, value in theirs.items():
        for part, expected in value.items() if isinstance(value, dict) else [(None, value)]:
            assert (ours[key][part] if part else ours[key]) == (expected and pytest.approx(expected, rel=1e-5))
    assert ours["best"]["replace_at_age"] == pytest.approx(5.837, abs=5e-4)


def test_gearbox_with_cheap_inspections_agrees_with_simulation():
    plan, limit = optimal_condition_plan(GEARBOX, 10, EXCESS, 0.5), optimal_control_limit(GEARBOX, 10, EXCESS, 0.5)
    assert (bool(plan.new.inspect), plan.new.age, plan.cost_rate) == (True, 5, pytest.approx(2.61215, rel=1e-5))
    sample = paths(GEARBOX, EXCESS, 400_000, 20)
    for decide, rate in (
        (lambda n, z: (plan.after.inspect[n, z], plan.after.age[n, z]), plan.cost_rate),
        (programme(limit.ages, limit.replace_at_age), limit.ages_cost_rate),
        (programme(np.arange(1, 20) * limit.fixed_interval, limit.replace_at_age), limit.fixed_cost_rate),
    ):
        assert simulate(sample, decide, 0.5) == pytest.approx(rate, rel=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_list_equals_brute_force_with_recovery(seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0, 0.3, (3, 3))
    model = ConditionModel(Weibull(3, 14), [0, *rng.uniform(0.5, 2.5, 2)], expm(rates - np.diag(rates.sum(axis=1))), 1)
    found = optimal_control_limit(model, 10, 40.0, 0.1)
    steps, due = tabulate(model, as_function(40.0), 14, 500), found.replace_at_age

    def rate(ages):
        total, alive = np.array([10.0, 0.0]), model.start
        for n, following in itertools.pairwise([0, *ages, 14]):
            total[0] += 0.1 * alive.sum() * (n > 0)
            parts, alive = np.diag(alive), np.zeros(3)
            for z, part in enumerate(parts):
                end = min(max(due[z], n), following)
                for k in range(n, int(end)):
                    total, part = total + steps.within[k, -1, :2] @ part, part @ steps.onward[k]
                total += steps.within[min(int(end), 13), round(end % 1 * 500), :2] @ part
                alive += part * (due[z] > following)
        return total[0] / total[1]

    assert due.max() < 11
    lists = [ages for size in range(11) for ages in itertools.combinations(range(1, int(due.max()) + 1), size)]
    assert found.ages_proven
    assert found.ages_cost_rate == pytest.approx(min(map(rate, lists)), rel=1e-5)


@pytest.mark.parametrize(("shape", "levels"), [(0.8, [0, 1, 3.5]), (1, [0, 3, 1]), (2, [2, 0, 3])])
@pytest.mark.whole
def test_a_hazard_that_does_not_rise_is_still_planned_rightly(shape, levels):
    model = ConditionModel(Weibull(shape, 60), levels, [[0.9, 0.1, 0], [0.05, 0.8, 0.15], [0, 0.05, 0.95]], 1)
    plan, limit = optimal_condition_plan(model, 10, 60.0, 0.2), optimal_control_limit(model, 10, 60.0, 0.2)
    sample = paths(model, as_function(60.0), 100_000, len(plan.after.age))
    assert simulate(sample, lambda n, z: (plan.after.inspect[n, z], plan.after.age[n, z]), 0.2) == pytest.approx(
        plan.cost_rate, rel=0.01
    )
    assert plan.cost_rate <= min(limit.ages_cost_rate, limit.run_to_failure_cost_rate) * (1 + 1e-4)


@pytest.mark.parametrize("discount", [0, 0.02])
@pytest.mark.parametrize("shape", [0.7, 1, 2.5])
def test_one_state_is_age_replacement(shape, discount):
    model = ConditionModel(Weibull(shape, 30), [0], [[1]], 1)
    plan = best_plan(tabulate(model, as_function(4.0), 150, 32, discount), 1, 0.1)
    best = optimal_age(model.baseline, 1, 5, discount)
    assert plan.cost_rate - discount == pytest.approx(best.cost_rate, rel=2e-3)
    assert (plan.new.age, plan.inspections) == (pytest.approx(best.interval, rel=1e-3), 0)


def test_rules_are_kept():
    steps = tabulate(GEARBOX, EXCESS, 40, 8)
    plan = best_plan(steps, 10, 0.05, Rules(fixed_spacing=2, latest_age=7))
    assert set((plan.after.age - np.arange(40)[:, None])[plan.after.inspect]) == {2}
    assert plan.after.age[:7].max() <= 7
    assert plan.cost_rate > best_plan(steps, 10, 0.05).cost_rate
