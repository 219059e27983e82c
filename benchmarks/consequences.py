"""What a failure means: rising costs, redundancy, a stated life, and the time that rules take.

`python -m benchmarks.consequences [SEED [PART...]]`, where a part is intervals, gearbox, groups, lives or speed.
Seeds 0 to 2 and 3000 were used in development; the published figures are for the default.
"""

import itertools
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import wearplan
from benchmarks.support import fleets
from benchmarks.support.group_worlds import Group
from benchmarks.support.releases import PRESENT
from benchmarks.support.rising_worlds import START, YEAR, ByAge, Gearbox, asset_list, dated
from benchmarks.support.timing import report

SEED = 3001
DAYS = 3000
TRIPLING, STEP = [[0, 1], [700, 3]], [[250, 1], [260, 4]]
BY_AGE = {
    "Wear-out, and the cost triples": ByAge(3, 2500, TRIPLING),
    "Mild wear-out, and the cost triples": ByAge(1.5, 2500, TRIPLING),
    "Random failures, and the cost triples": ByAge(1, 2500, TRIPLING),
    "Wear-out, and the cost jumps": ByAge(2, 2500, STEP),
    "Repairs, and the cost triples": ByAge(1.4, 400, TRIPLING, repaired=True, overhauled_every=900),
}
GROUPS = {
    "One of two": Group(("pump", "pump"), 1),
    "Two of three": Group(("pump", "pump", "pump"), 2),
    "One of two, with a standby that fails unseen": Group(("pump", "standby"), 1),
}
TODAY = {"pump": 365.0, "standby": 90.0}


def advise(days, settings, **tables):
    settings = {"records_from": START.date()} | settings
    return wearplan.advise(**tables, settings=settings, as_of=dated(days).date())


def excess_by_age(world, rng, cohorts, defaults, days=DAYS, assets=40):
    """Of each cohort's advice over the best."""
    names = [f"c{number}" for number in range(cohorts)]
    orders = pd.concat([own for name in names if len(own := world.orders(rng, name, assets, days))])
    listed = pd.concat(asset_list(name, assets) for name in names)
    settings = {"defaults": {"preventive_cost": 1000} | defaults}
    advice = advise(days, settings, work_orders=orders, assets=listed).recommendations
    return advice.groupby("asset_class").pm_interval.apply(lambda own: world.excess(own).mean())


def intervals(seed):
    for name, world in BY_AGE.items():
        ways = {
            "stated": {"failure_cost": world.cost, "failure_cost_factor_by_age": world.factor},
            "on the orders": {"downtime_cost_per_hour": 0},
        }
        for way, defaults in ways.items():
            excess = excess_by_age(world, np.random.default_rng(seed), 20, defaults).mean()
            report(f"{name}: {way}", f"{excess:.2%} over the best", "2%", excess <= 0.02)


def gearbox_advice(world, rng, cohorts, assets=100, **changes):
    """For each cohort: its advice, and its plan by age and grade, both with ages in steps."""
    names = [f"g{number}" for number in range(cohorts)]
    orders, readings = map(pd.concat, zip(*(world.records(rng, name, assets, DAYS) for name in names), strict=True))
    listed = pd.concat(asset_list(name, assets) for name in names)
    defaults = {key: value for key, value in (world.settings() | changes).items() if value is not None}
    result = advise(DAYS, {"defaults": defaults}, work_orders=orders, readings=readings, assets=listed)
    plans = result.condition_plans.assign(age=lambda rows: rows.age / world.STEP)
    plans = plans.assign(at_age=plans.at_age.fillna(np.inf) / world.STEP)
    for name, advice in result.recommendations.groupby("asset_class"):
        yield advice.iloc[0], plans[plans.asset_class == name]


def by_grade(plan):
    return [plan[~(plan.reading_from > grade) & ~(plan.reading_to < grade)] for grade in (1, 2, 3)]


def following(advice, plan):
    """The published advice, as `Gearbox.cost_of` takes it."""
    if advice.strategy != "control_limit":
        interval = np.nan_to_num(advice.pm_interval / Gearbox.STEP, nan=np.inf)
        return lambda age, _: (np.zeros(len(age), bool), np.full(len(age), interval))
    grades = by_grade(plan)
    ages = grades[0].age.to_numpy()
    inspects = np.array([own.action == "inspect" for own in grades])
    at_age = np.array([own.at_age for own in grades])

    def next_job(age, state):
        step = np.searchsorted(ages, age + 1e-4) - 1
        return inspects[state, step], at_age[state, step]

    return next_job


def _spread(values):
    return f"{np.mean(values):.2f}, give or take {np.std(values, ddof=1):.2f}"


def gearbox(seed, cohorts=8):
    rng = np.random.default_rng(seed)
    dearer = Gearbox(0.5, by_state=(1, 2, 4))
    on_orders = dict.fromkeys(("failure_cost", "failure_cost_factor_by_age", "failure_cost_factor_by_band"))
    worlds = {
        "The gearbox": (Gearbox(2), {}),
        "The gearbox, with inspections at 0.5": (Gearbox(0.5), {}),
        "A cost that goes with age and state: stated": (dearer, {}),
        "A cost that goes with age and state: on the orders": (dearer, on_orders | {"downtime_cost_per_hour": 0}),
    }
    for name, (world, changes) in worlds.items():
        found, least = list(gearbox_advice(world, rng, cohorts, **changes)), world.least_cost()
        excess = np.mean([world.cost_of(following(*each)) for each in found]) / least - 1
        report(name, f"{excess:.2%} over the best, {least:.3f}", "2%", excess <= 0.02)
        if blind := [advice.pm_interval / world.STEP for advice, plan in found if not len(plan)]:
            report(f"  {len(blind)} of {cohorts} never inspect, and replace at", f"{np.mean(blind):.2f}")
        if first := [by_grade(plan)[0].at_age.iloc[0] for _, plan in found if len(plan)]:
            report(f"  {len(first)} of {cohorts} first inspect at", f"{np.mean(first):.2f}")

    found = list(gearbox_advice(Gearbox(0), rng, cohorts))
    limit = [advice.cost_per_year / YEAR * Gearbox.STEP for advice, _ in found]
    report("The gearbox, read free at every step: its control limit", _spread(limit), "2.46")
    for grade, age in enumerate((11.82, 6.33, 3.39)):
        replaced = [by_grade(plan)[grade].query("action == 'replace'").at_age.min() for _, plan in found]
        report(f"  the age at which state {grade} is replaced", _spread(replaced), str(age))


def group_costs(group, rng, groups=1500, years=600_000):
    """The intervals that are advised; and one group's yearly cost as priced and as simulated, advised and today."""
    advice = advise(DAYS, group.settings(), **group.tables(rng, TODAY, groups, DAYS)).recommendations
    advised = advice.pm_interval.fillna(advice.inspection_interval).groupby(advice.asset_class).median().to_dict()
    priced = advice[["cost_per_year", "current_cost_per_year"]].sum().to_numpy() / groups
    return advised, priced, np.array([group.yearly_cost(each, years) for each in (advised, TODAY)])


def groups(seed):
    for name, group in GROUPS.items():
        advised, priced, simulated = group_costs(group, np.random.default_rng(seed))
        for when, ours, true in zip(("as advised", "today"), priced, simulated, strict=True):
            figure = f"{ours:,.0f} against {true:,.0f}: {ours / true - 1:+.1%}"
            report(f"{name}, {when}", figure, "3%", abs(ours / true - 1) <= 0.03)
        tried = itertools.product((0.7, 0.85, 1, 1.2, 1.4), repeat=len(advised))
        least = min(
            group.yearly_cost(dict(zip(advised, np.multiply(list(advised.values()), each), strict=True)))
            for each in tried
        )
        report("  over the cheapest of the intervals about it", f"{simulated[0] / least - 1:.1%}")


def lives(seed):
    world = ByAge(3, 5000, [[0, 1]])
    for wrong_by in (0.5, 2):
        stated = {"failure_cost": 5000, "shape": 3, "mean_life": 446.5 * wrong_by}
        for days in (90, 365, 730, 1460):
            excess = excess_by_age(world, np.random.default_rng(seed), 80, stated, days, assets=10).mean()
            report(f"A life stated as {wrong_by:g} times the truth, after {days} days", f"{excess:.1%} over the best")


def _rules(assets, rng):
    """500 of them: by asset, by class and rank, and by a column that cuts across every class."""
    classes = rng.choice(assets.asset_class.unique(), 200, replace=False)
    rules = [{"asset_id": name, "max_interval": 90} for name in rng.choice(assets.asset_id, 100, replace=False)]
    rules += [{"asset_class": name, "criticality": "A", "consequence": "safety"} for name in classes[:100]]
    rules += [{"asset_class": name, "criticality": "B", "max_failure_probability": 0.1} for name in classes[100:150]]
    rules += [{"asset_class": name, "criticality": "C", "preventive_hours": 2} for name in classes[150:]]
    rules += [{"site": f"S{number}", "failure_cost": 3000 + 50 * number} for number in range(200)]
    return pd.DataFrame(rules)


def speed(seed, turns=3):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as name:
        fleets.write_site(source := Path(name, "source"), 1000, full=False)
        assets = pd.read_csv(source / "inbox/assets.csv")
        assets["criticality"] = rng.choice(list("ABC"), len(assets))
        assets["site"] = [f"S{number}" for number in rng.integers(200, size=len(assets))]
        assets.loc[assets.index % 2 == 0, "failure_cost"] = np.nan  # or it would beat the rules everywhere
        assets.to_csv(source / "inbox/assets.csv", index=False)
        with (source / "wearplan.toml").open("a") as file:
            file.write("\n[[cohort]]\nfailure_cost = 7000\n")
        seconds = []
        for turn in range(turns):
            plain, ruled = (shutil.copytree(source, Path(name, f"{kind} {turn}")) for kind in ("plain", "ruled"))
            _rules(assets, rng).to_csv(ruled / "inbox/cohorts.csv", index=False)
            seconds.append([fleets.night(PRESENT, site).seconds for site in (ruled, plain)])
        took, without = np.mean(seconds, axis=0)
        figure = f"{took:.1f} s against {without:.1f} s: {took / without:.2f}"
        report("The national fleet with 500 rules", figure, "1.1", took / without <= 1.1)


def main(seed: int = SEED, parts: tuple[str, ...] = ("intervals", "gearbox", "groups", "lives", "speed")) -> None:
    for part in parts:
        {"intervals": intervals, "gearbox": gearbox, "groups": groups, "lives": lives, "speed": speed}[part](seed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *([tuple(sys.argv[2:])] if sys.argv[2:] else []))
