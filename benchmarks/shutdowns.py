"""Shutdown plans: the compressor at three budgets, and a large simulated system."""

import dataclasses
import time
from pathlib import Path

import numpy as np

from benchmarks.support.timing import report
from optimization import Action, SeriesSystem, availability_by_budget, optimal_shutdowns
from wearplan.problems.systems import Schedule
from wearplan.site.toml_file import read_toml


def compressor() -> SeriesSystem:
    problem = read_toml(Path(__file__).parents[1] / "data/problems/compressor.toml")
    return Schedule(**{key: value for key, value in problem.items() if key != "problem"}).system()


def like_compressor(seed: int, components: int, periods: int) -> SeriesSystem:
    """Components drawn from the compressor's, with each figure varied by up to 30%, and of mixed ages."""
    rng, system = np.random.default_rng(seed), compressor()

    def varied(value: float) -> float:
        return value * rng.uniform(0.7, 1.3)

    parts = []
    for index in rng.integers(0, 8, components):
        part = system.components[index]
        work = {name: getattr(part, name) for name in ("service", "repair", "replace")}
        work = {
            name: Action(varied(a.cost), varied(a.duration), min(varied(a.age_factor), 0.95))
            for name, a in work.items()
        }
        figures = {name: varied(getattr(part, name)) for name in ("intensity", "failure_cost")}
        parts.append(dataclasses.replace(part, **work, **figures, age=rng.uniform(0, 4)))
    return dataclasses.replace(system, components=tuple(parts), periods=periods)


def main() -> None:
    for budget, known in ((850_000, 0.7728), (712_524, 0.7709), (600_000, 0.6694)):
        start = time.perf_counter()
        plan = optimal_shutdowns(compressor(), budget)
        took, reached = time.perf_counter() - start, plan.outcome.availability
        figure = f"{reached:.6f}, bound +{plan.bound / reached - 1:.2%}, {took:.1f} s"
        report(f"Compressor within {budget:,}", figure, f"{known}, 10 s", round(reached, 4) >= known and took < 10)
    for seed in range(3):
        system = like_compressor(seed, 50, 52)
        least = availability_by_budget(system, 2)[0].cost
        start = time.perf_counter()
        plan = optimal_shutdowns(system, (1.05, 1.15, 1.4)[seed] * least, time_limit=55)
        took, gap = time.perf_counter() - start, 1 + np.log(plan.bound) / plan.outcome.loss
        name = f"50 components, 52 periods, {(5, 15, 40)[seed]}% over the least budget"
        report(name, f"log availability within {gap:.2%}, {took:.0f} s", "2%, 60 s", gap <= 0.02 and took < 60)


if __name__ == "__main__":
    main()
