"""Replay the nightly job's published condition plans on lives that it has not seen."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from scipy.linalg import expm

from benchmarks.support.public_readings import site_of
from benchmarks.support.sites import advise
from estimation import ConditionModel, Weibull
from optimization import optimal_condition_plan
from wearplan.demo.condition import Gearbox
from wearplan.demo.fleet import Fleet

GEARBOX = Gearbox(Weibull(1.6, 5000))
PREVENTIVE, FAILURE, INSPECTION = 1000, 6000, 20
SETTINGS = (
    f"records_from = RECORDS_FROM\n[defaults]\npreventive_cost = {PREVENTIVE}\nfailure_cost = {FAILURE}\n"
    f"inspection_cost = {INSPECTION}\n"
)
# From ages and readings to whether the next action is an inspection, and its age.
Plan = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def gearboxes(seed: int, part: Gearbox = GEARBOX, failures: int = 200, gap: float = 60) -> Fleet:
    fleet = Fleet(np.random.default_rng(seed), date(2024, 12, 31), 3650)
    while len(fleet.tables["work_orders"]) < failures:
        part.run(fleet, fleet.asset(f"G{len(fleet.tables['assets'])}", "conveyor"), "gearbox", gap)
    return fleet


def published_plan(plans: pd.DataFrame) -> Plan:
    """Follow condition_plans.csv: the nearest age, and the band that holds the reading."""
    ages, edges = np.unique(plans.age), np.sort(plans.reading_to.dropna().unique())
    plans = plans.sort_values(["age", "reading_to"])
    inspect = (plans.action == "inspect").to_numpy().reshape(len(ages), -1)
    at_age = plans.at_age.fillna(np.inf).to_numpy().reshape(inspect.shape)

    def plan(age, reading):
        cell = np.round(age / ages[1]).astype(int).clip(max=len(ages) - 1), np.searchsorted(edges, reading)
        return inspect[cell], age + at_age[cell] - ages[cell[0]]

    return plan


def true_plan(part: Gearbox, step: float = 10) -> Plan:
    """The best plan under the true parameters, which takes each reading for the state nearest to it."""
    generator = np.diag(1 / np.array(part.stay), 1)
    moves = expm((generator - np.diag(generator.sum(axis=1))) * step)
    model = ConditionModel(part.baseline, part.log_hazards, moves.clip(0), step)
    after = optimal_condition_plan(model, PREVENTIVE, FAILURE - PREVENTIVE, INSPECTION).after
    edges = np.sqrt(np.array(part.iron[1:]) * part.iron[:-1])

    def plan(age, reading):
        cell = np.round(age / step).astype(int).clip(max=len(after.age) - 1), np.searchsorted(edges, reading)
        return after.inspect[cell], age + after.age[cell] - step * cell[0]

    return plan


def replay(plan: Plan, part: Gearbox = GEARBOX, count: int = 200_000) -> float:
    """The cost per day on fresh lives, which are the same for every plan."""
    rng = np.random.default_rng(999)
    life, entries = part.lives(rng, count)
    inspect, age = plan(np.zeros(count), np.full(count, part.iron[0]))
    inspections = 0
    while len(looking := np.flatnonzero(inspect & (age < life))):
        inspections += len(looking)
        inspect[looking], age[looking] = plan(age[looking], part.read(rng, entries[looking], age[looking]))
    spent = np.where(life <= age, FAILURE, PREVENTIVE).sum() + INSPECTION * inspections
    return spent / np.minimum(life, age).sum()


def turbofan(data: pd.DataFrame, learn: pd.Index) -> tuple[float, int]:
    """Learn through a site's tables, and give the cost per cycle and the failures on the other engines.

    A cycle is a day, every sensor is read every 10 cycles for nothing, and a failure costs nine replacements.
    """
    lives, data = data.groupby("unit").time.max(), data[data.time % 10 == 0]
    units = pd.DataFrame({"stop": lives[learn], "failed": True})
    units.loc[0] = 0, False  # a new one, to be advised
    settings = "records_from = RECORDS_FROM\n[defaults]\npreventive_cost = 1\nfailure_cost = 9\ninspection_cost = 0\n"
    _, plans = advise(site_of(data[data.unit.isin(learn)], units), settings, "condition_plans")
    plan = published_plan(plans)
    data = data.assign(score=data.eval(plans.control_limit_on[0].replace("ln(", "log(")))
    failures = cycles = 0
    others = lives.drop(learn)
    for unit, life in others.items():
        seen = data[(data.unit == unit) & (data.time < life)]
        inspect, age = plan(seen.time.to_numpy(), seen.score.to_numpy())
        end = age[~inspect][0] if not inspect.all() else np.inf
        failures, cycles = failures + (end >= life), cycles + min(end, life)
    return (len(others) + 8 * failures) / cycles, failures
