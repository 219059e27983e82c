"""The work plan. `python -m benchmarks.work_plans [exact] [backlog] [scale]` runs those parts. All is simulated."""

import itertools
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.releases import PRESENT
from benchmarks.support.timing import measured, report
from estimation import Weibull
from optimization import optimal_visits, optimal_work_plan
from wearplan.demo.fleet import Fleet
from wearplan.nightly.job import Job
from wearplan.site import Site

END = date(2024, 12, 30)  # a Monday
SEED = 18
PRICE = 1000
CYCLES = "[28, 91, 182, 364, 728]"


def plan_by_brute_force(cost: np.ndarray, hours: np.ndarray, room: np.ndarray) -> float:
    weeks = np.array(list(itertools.product(range(len(room)), repeat=len(hours))))
    fits = np.all([(weeks == week) @ hours <= room[week] for week in range(len(room))], axis=0)
    return cost[np.arange(len(hours)), weeks].sum(axis=1)[fits].min(initial=np.inf)


def visits_by_brute_force(intervals: np.ndarray, rates: np.ndarray, price: float) -> float:
    """A job needs a round of its own unless its interval is a multiple of a shorter one that is in use."""

    def total(picks: tuple[int, ...]) -> float:
        used = set(intervals[list(picks)])
        rounds = [each for each in used if not any(other < each and each % other == 0 for other in used)]
        return rates[np.arange(len(picks)), picks].sum() + sum(price / each for each in rounds)

    return min(map(total, itertools.product(range(len(intervals)), repeat=len(rates))))


def exact() -> None:
    rng, plans, visits, cycles = np.random.default_rng(SEED), 0, 0, np.array([28, 84, 91, 182, 364, 728])
    for _ in range(200):
        cost, hours, room = rng.exponential(5, (8, 4)), rng.integers(1, 7, 8), np.append(rng.integers(5, 12, 3), 30)
        plans += np.isclose(optimal_work_plan(cost, hours, room).cost, plan_by_brute_force(cost, hours, room))
        best, price = rng.uniform(40, 600, (4, 1)), rng.uniform(20, 600)
        rates = rng.uniform(100, 1500, (4, 1)) * (1 / cycles + cycles / best**2)
        visits += np.isclose(
            optimal_visits(cycles, rates, price).cost_rate, visits_by_brute_force(cycles, rates, price)
        )
    report("Small plans that equal brute force", f"{plans} of 200", "all", plans == 200)
    report("Small sets of visits that equal brute force", f"{visits} of 200", "all", visits == 200)


@dataclass(frozen=True)
class Kind:
    life: Weibull
    failure_cost: float
    hours: int

    def rate(self, interval: np.ndarray) -> np.ndarray:
        lost = (self.failure_cost - PRICE) * (1 - self.life.survival(interval))
        return (PRICE + lost) / self.life.mean_life(interval)

    def waiting(self, age: np.ndarray, days: np.ndarray, rate: np.ndarray) -> np.ndarray:
        """The true cost of renewing after so many days, and not at once."""
        alive, lasted = self.life.survival(age), self.life.mean_life(age + days) - self.life.mean_life(age)
        return ((self.failure_cost - PRICE) * (alive - self.life.survival(age + days)) - rate * lasted) / alive


def write_plant(root: Path, seed: int, crews: int, kinds: int, size: int, load: float, cycles: str) -> dict[str, Kind]:
    """Parts are renewed at 1.6 times the best interval, so that the advice starts with a backlog."""
    fleet, truth, text = Fleet(rng := np.random.default_rng(seed), END, 1826), {}, ""
    for crew in range(crews):
        needed = 0.0
        for name in (f"kind {crew}-{number}" for number in range(kinds)):
            life = Weibull(rng.uniform(2, 4), np.exp(rng.uniform(np.log(200), np.log(900))))
            kind = truth[name] = Kind(life, round(PRICE * np.exp(rng.uniform(1.1, 3))), int(rng.integers(1, 9)))
            ages = life.scale * np.linspace(0.05, 1.5, 200)
            best = ages[kind.rate(ages).argmin()]
            needed += 7 * size * kind.hours / best
            for number in range(size):
                installed = -rng.uniform(0, 3 * best)
                fleet.renewals(fleet.asset(f"{name}-{number}", name, installed), "part", life, installed, 1.6 * best)
            text += f'[[cohort]]\nasset_class = "{name}"\ncrew = "crew {crew}"\n'
            text += f"failure_cost = {kind.failure_cost}\npreventive_hours = {kind.hours}\n"
        text += f'[[crew]]\nname = "crew {crew}"\nhours_per_week = {round(needed / load)}\n'
    text += f"[planning]\nstandard_intervals = {{ days = {cycles} }}\n" * bool(cycles)
    fleet.write(root, f"records_from = RECORDS_FROM\n[defaults]\npreventive_cost = {PRICE}\n{text}")
    return truth


def _in_due_order(jobs: pd.DataFrame, hours: float) -> np.ndarray:
    """The longest overdue first, each in the first week from its own that has room."""
    left, week = np.full(1000, hours), np.zeros(len(jobs), int)
    for job in np.lexsort((-jobs.overdue, jobs.due)):
        first, taken = jobs.due.iat[job] // 7, jobs.hours.iat[job]
        week[job] = first + np.argmax(left[first:] >= taken)
        left[week[job]] -= taken
    return week


def _true_cost(jobs: pd.DataFrame, week: np.ndarray, truth: dict[str, Kind]) -> float:
    total = 0.0
    for name, own in jobs.assign(shift=7 * (week - jobs.due // 7)).groupby("asset_class"):
        kind, cycle = truth[name], own.cycle.to_numpy()
        age, days = np.where(own.turn == 0, own.age, 0.0), np.where(own.turn == 0, own.due, cycle)
        moved = (days + own["shift"].to_numpy()).clip(0)
        total += np.sum(kind.waiting(age, moved, kind.rate(cycle)) - kind.waiting(age, days, kind.rate(cycle)))
    return total


def _jobs(root: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    advice = pd.read_csv(root / "out/recommendations.csv")
    advice = advice.assign(cycle=advice.pm_interval, overdue=(advice.age - advice.pm_interval).clip(0))
    jobs = pd.read_csv(root / "out/work_plan.csv", parse_dates=["week", "due_date"]).sort_values("due_date")
    jobs = jobs.assign(turn=jobs.groupby("asset_id").cumcount(), due=(jobs.due_date - pd.Timestamp(END)).dt.days)
    return jobs.merge(advice[["asset_id", "age", "cycle", "overdue"]]), advice


def backlog(count: int = 8) -> None:
    gains, rounding = [], {"": [], CYCLES: [], "[28, 56, 91, 119, 182, 273, 364, 546, 728]": []}
    for seed, cycles in itertools.product(range(count), rounding):
        with tempfile.TemporaryDirectory() as folder:
            truth = write_plant(root := Path(folder), SEED + seed, 1, 10, 40, 0.6 + 0.3 * seed / (count - 1), cycles)
            with Job(Site.open(root), lambda _: None) as job:
                job.run(END)
            (jobs, advice), crew = _jobs(root), pd.read_csv(root / "out/crews.csv").iloc[0]
        rounding[cycles].append(advice.rounding_cost_per_year.sum() / advice.cost_per_year.sum())
        if not cycles:
            planned = (jobs.week - pd.Timestamp(END)).dt.days.to_numpy() // 7
            by_date = _in_due_order(jobs, crew.hours_per_week)
            gains.append(1 - _true_cost(jobs, planned, truth) / _true_cost(jobs, by_date, truth))
    figure = f"{np.mean(gains):.0%} less (least {min(gains):.1%} of {count} sites)"
    report("True cost of delay, against due-date order", figure, "20% less", min(gains) >= 0.2)
    for cycles, shares in rounding.items():
        report(
            f"Rounding to {cycles or 'round numbers'}", f"{np.mean(shares):.1%} of the cost (worst {max(shares):.1%})"
        )


def _seconds_planning(root: Path) -> float:
    """From fitted models to the finished plan, with the forecast, which is made along with it."""
    began: dict[str, float] = {}
    with Job(Site.open(root), lambda stage: began.update({stage: time.perf_counter()})) as job:
        job.run(END)
    return began["Writing outputs"] - began["Pricing strategies"]


def scale() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (root := Path(folder, "site")).mkdir()
        write_plant(root, SEED, 10, 5, 400, 0.8, CYCLES)
        took = _seconds_planning(shutil.copytree(root, Path(folder, "copy")))
        whole, gigabytes, _ = measured(PRESENT.start("-m", "pipelines.cli", "run", root, "--direct", "--as-of", END))
        crews, jobs = pd.read_csv(root / "out/crews.csv"), pd.read_csv(root / "out/work_plan.csv")
    over = jobs.groupby(["crew", "week"]).hours.sum().gt(crews.set_index("crew").hours_per_week, level=0).sum()
    figure = f"{took:.1f} s, {gigabytes:.1f} GB, worst gap {crews.gap.max():.2%}"
    met = len(jobs) >= 20_000 and took < 20 and gigabytes < 2 and crews.gap.max() <= 0.01 and not over
    report(f"{len(jobs):,} jobs for 10 crews, priced and planned", figure, "20 s, 2 GB, 1%", met)
    report("  the whole run, from exports to every output", f"{whole:.1f} s")
    rng = np.random.default_rng(SEED)
    late, hours = np.arange(40) - rng.integers(-6, 26, (20_000, 1)).clip(0), rng.integers(1, 9, 20_000)
    cost = rng.lognormal(3, 1, (20_000, 1)) * np.where(late < 0, -0.3 * late, late)
    for limit in (60, 0.2):
        start = time.perf_counter()
        plan = optimal_work_plan(cost, hours, hours.sum() / 30, time_limit=limit)
        figure = f"{time.perf_counter() - start:.1f} s, gap {plan.gap:.2%}, timed out: {plan.timed_out}"
        report(f"20,000 jobs for one crew, with a limit of {limit} s", figure, "all placed", bool(plan.week.min() >= 0))


def main(*parts: str) -> None:
    for part in (exact, backlog, scale):
        if not parts or part.__name__ in parts:
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
