"""Services and renewals. `python -m benchmarks.upkeep [services] [trials] [public] [plans]` runs those parts."""

import itertools
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.releases import PRESENT, ROOT
from benchmarks.support.sites import advise
from benchmarks.support.timing import measured, report
from optimization import optimal_renewals
from wearplan.demo.fleet import Fleet
from wearplan.demo.upkeep import network, serviced
from wearplan.nightly.job import Job
from wearplan.site import Site

END = date(2024, 12, 31)
DATA = ROOT.parent / "shared/data"
SETTINGS = "records_from = RECORDS_FROM\n[defaults]\nfailure_cost = 5000\npreventive_cost = 50000\n"
SEED = 17


def _costs(costs: dict[str, float]) -> str:
    return "".join(f'[[cohort]]\nasset_class = "{name}"\nmaintenance_cost = {cost}\n' for name, cost in costs.items())


def _rising(rng: np.random.Generator, gap: float) -> Callable[[np.ndarray], np.ndarray]:
    """Three to eight times as high by the usual gap: by a power, by an exponential, or after a quiet start."""
    fold, power, kind = rng.uniform(3, 8), rng.uniform(1, 3), rng.integers(3)
    shape = (
        lambda t: 1 + (fold - 1) * t**power,
        lambda t: fold ** np.minimum(t, 2),
        lambda t: 1 + (fold - 1) * (t - 0.4).clip(0) / 0.6,
    )[kind]
    level = rng.uniform(1, 4) / 365 / shape(np.linspace(0, 1, 50)).mean()
    return lambda days: level * shape(days / gap)


def _true_cost(rate: Callable[[np.ndarray], np.ndarray], intervals: np.ndarray, cost: float) -> np.ndarray:
    """A day, with the gaps still varying by 30%."""
    gaps, days = np.outer(intervals, np.random.default_rng(0).lognormal(-0.045, 0.3, 500)), np.arange(1.0, 3000)
    return (cost + 5000 * np.interp(gaps, days, np.cumsum(rate(days))).mean(axis=1)) / gaps.mean(axis=1)


def services(count: int = 60) -> None:
    fleet, truth, costs = Fleet(rng := np.random.default_rng(SEED), END, 2191), {}, {}
    for name in (f"rising {number}" for number in range(count)):
        gap = rng.uniform(45, 180)
        rate, best = _rising(rng, gap), gap * rng.uniform(0.35, 1.3)
        near = best * np.array([0.99, 1.01])  # the cost of a service that makes that interval the best
        costs[name] = max(round(-np.diff(_true_cost(rate, near, 0))[0] / np.diff(1 / near)[0]), 20)
        truth[name] = rate, gap
        for number in range(60):
            own = rng.gamma(4, 1 / 4)
            serviced(
                fleet,
                fleet.asset(f"{name}-{number}", name),
                "part",
                gap,
                lambda days, own=own, rate=rate: own * rate(days),
            )
    for name in (f"useless {number}" for number in range(count)):
        gap, level, costs[name] = (
            rng.uniform(30, 180),
            rng.uniform(0.5, 4) / 365,
            round(np.exp(rng.uniform(np.log(50), np.log(1500)))),
        )
        for number in range(60):
            own = rng.gamma(2, 1 / 2) + 0.1
            flat = lambda days, rate=own * level: np.full(len(days), rate)  # noqa: E731
            serviced(fleet, fleet.asset(f"{name}-{number}", name), "part", gap / np.sqrt(own), flat)
    rows, told = advise(fleet, SETTINGS + _costs(costs), "services")
    told, excess = told.set_index("asset_class"), {}
    for name, (rate, gap) in truth.items():
        interval = told.current_interval[name] if told.advice[name] == "trial" else told.interval[name]
        each = _true_cost(rate, np.append(interval, gap * np.geomspace(0.1, 3, 200)), costs[name])
        excess[name] = each[0] / each.min() - 1
    found, strong = pd.Series(excess), told.evidence == "strong"
    figure = f"{found.mean():.1%}; at worst {found.max():.1%}; {np.sum(found > 0.03)} of {count} over 3%"
    report("Where failures rise between services: excess cost", figure, "3%", found.mean() <= 0.03)
    report(
        "  strong, and over 10% off", f"{np.sum((found > 0.1) & strong[found.index])} of {strong[found.index].sum()}"
    )
    useless = told.advice.drop(found.index).value_counts(normalize=True)
    figure, met = ", ".join(f"{share:.0%} {name}" for name, share in useless.items()), useless.get("shorten", 0) <= 0.05
    report(
        "Where they do nothing, and bad assets get most",
        figure,
        "5%; two thirds",
        met and useless.get("keep", 0) <= 1 / 3 - useless.get("shorten", 0),
    )
    report("  the positions' own strategies", str(rows.strategy.value_counts().to_dict()))


def _run(root: Path, as_of: date) -> pd.DataFrame:
    with Job(Site.open(root), lambda _: None) as job:
        job.run(as_of)
    return pd.read_csv(root / "out/trials.csv")


def trial_fleet(rng: np.random.Generator, harms: dict[str, float], drawn: pd.DataFrame | None, years: int) -> Fleet:
    """Three years of punctual services, and then `years` in which the `drawn` assets keep to trials.csv.

    Assets differ, their rates drift, each year is better or worse for all, and some failures come again within days.
    """
    fleet, intervals = (
        Fleet(rng, END + timedelta(365 * years), 365 * (3 + years)),
        {} if drawn is None else drawn.set_index("asset_id").interval,
    )
    for name, harm in harms.items():
        gap, level, seasons = int(rng.uniform(30, 120)), rng.uniform(0.7, 3) / 365, rng.lognormal(0, 0.15, 10)
        for asset in (fleet.asset(f"{name}-{number}", name) for number in range(60)):
            own, first = np.random.default_rng(rng.integers(2**32)), int(rng.integers(gap))
            interval, days = int(intervals.get(asset, gap)), np.arange(365 * 9)
            last = first + (1095 - first) // gap * gap
            rate = level * own.gamma(2, 0.5) * (seasons * own.lognormal(0, 0.15, 10))[days // 365]
            failed = days[own.random(len(days)) < rate * np.where((interval > gap) & (days > last + gap), harm, 1)]
            again = (failed + own.integers(1, 10, 10_000)[: len(failed)])[own.random(len(days))[failed] < 0.1]
            for kind, each in (
                ("service", [*range(first, last, gap), *range(last, fleet.days, interval)]),
                ("failure", [*failed, *again]),
            ):
                for day in (day for day in each if day <= fleet.days):
                    fleet.order(asset, "part", day, kind)
    return fleet


def trials(count: int = 60) -> None:
    """A stop stands once it is reached, so a run at the end gives what looking every night would have."""
    harms = {f"{name} {number}": harm for name, harm in (("harmless", 1), ("doubling", 2)) for number in range(count)}
    with tempfile.TemporaryDirectory() as folder:
        settings = SETTINGS + "maintenance_cost = 600\n"
        trial_fleet(np.random.default_rng(SEED), harms, None, 0).write(root := Path(folder), settings)
        trial_fleet(np.random.default_rng(SEED), harms, _run(root, END), 5).write(root, settings)
        status = _run(root, END + timedelta(5 * 365)).groupby("asset_class").status.first()
    for name, target, met in (
        ("harmless", "10%", lambda share: share <= 0.1),
        ("doubling", "80%", lambda share: share >= 0.8),
    ):
        own = status[status.index.str.startswith(name)]
        share = np.mean(own == "harmful")
        report(f"Trials of a {name} stretch that are stopped", f"{share:.0%}; {dict(Counter(own))}", target, met(share))


def public_site(name: str, root: Path) -> Path:
    shutil.copytree(DATA / name, root / "inbox", copy_function=shutil.copyfile)
    (root / "inbox").chmod(0o755)
    shutil.copy(ROOT / "data/sites" / name / "wearplan.toml", root)
    return root


def mains_scores(rows: pd.DataFrame) -> tuple[float, int, float]:
    """The breaks predicted and seen in 2013-2017, and the share of them in the worst tenth of the length."""
    mains = pd.read_csv(DATA / "water_mains/Water_Mains.csv").groupby("WATMAINID").Shape__Length.first()
    breaks = pd.read_csv(DATA / "water_mains/Water_Main_Breaks.csv").query(
        "BREAK_TYPE == 'MAIN' and '2013' < INCIDENT_DATE < '2018'"
    )
    found = pd.DataFrame({"expected": rows.set_index(rows.asset_id.astype(int)).expected_failures})
    found = found.assign(length=mains, seen=breaks.ASSETID.value_counts()).fillna(0)
    found = found.iloc[np.argsort(-found.expected / found.length)]
    worst = found.length.cumsum() <= found.length.sum() / 10
    return found.expected.sum(), int(found.seen.sum()), found.seen[worst].sum() / found.seen.sum()


def public() -> None:
    for name in ("water_mains", "chillers", "cincinnati") if DATA.exists() else ():
        with tempfile.TemporaryDirectory() as folder:
            settings = (root := public_site(name, Path(folder))) / "wearplan.toml"
            settings.write_text(settings.read_text().replace("risk_horizon_days = 365", "risk_horizon_days = 1826"))
            _run(root, date(2012, 12, 31) if name == "water_mains" else None)
            rows, told = (
                pd.read_csv(root / f"out/{table}.csv", low_memory=False) for table in ("recommendations", "services")
            )
        if name == "water_mains":
            predicted, seen, share = mains_scores(rows)
            report(
                "Water mains: breaks in 2013-2017",
                f"{predicted:.0f} against {seen}",
                "20%",
                abs(predicted / seen - 1) <= 0.2,
            )
            report("  in the worst tenth of the length", f"{share:.1%}", "42%", share >= 0.42)
        else:
            report(
                f"{name}: the advice on services, by assets",
                str(told.groupby("advice").assets.agg(["size", "sum"]).T.to_dict("list")),
            )
            print(*told.nlargest(3, "assets").reason, sep="\n")


def brute_force(benefit: np.ndarray, cost: np.ndarray, budget: np.ndarray) -> float:
    years = np.array(list(itertools.product(range(-1, len(budget)), repeat=len(cost))))
    affordable = np.all([(years == year) @ cost <= budget[year] for year in range(len(budget))], axis=0)
    return np.where(years >= 0, benefit[np.arange(len(cost)), years], 0).sum(axis=1)[affordable].max()


def plans() -> None:
    rng, gaps = np.random.default_rng(SEED), []
    for _ in range(100):
        benefit, cost, budget = rng.normal(5, 4, (8, 3)), rng.uniform(1, 6, 8), rng.uniform(2, 10, 3)
        gaps.append(abs(optimal_renewals(benefit, cost, budget).benefit - brute_force(benefit, cost, budget)))
    report(
        "Small renewal plans that equal brute force", f"{np.sum(np.array(gaps) < 1e-9)} of 100", "all", max(gaps) < 1e-9
    )
    network(fleet := Fleet(rng, END, 7305), 100_000)
    costs = 'after_failure = "repaired"\npreventive_cost_per_size = 500\n[renewal]\nbudget_per_year = 1e8\nyears = 10\n'
    with tempfile.TemporaryDirectory() as folder:
        fleet.write(Path(folder), SETTINGS + costs)
        start = time.perf_counter()
        _, gigabytes, _ = measured(PRESENT.start("-m", "pipelines.cli", "run", folder, "--direct", "--as-of", END))
        took, plan = (
            time.perf_counter() - start,
            pd.read_csv(f"{folder}/out/renewal_budgets.csv").query("chosen").iloc[0],
        )
    gap = 1 - plan.benefit / plan.bound
    figure = f"{took:.1f} s, {gigabytes:.1f} GB, {gap:.2%} from the bound"
    report(
        "100,000 mains over ten years, as a whole run",
        figure,
        "30 s, 2 GB, 1%",
        took < 30 and gigabytes < 2 and gap <= 0.01,
    )


def main(*parts: str) -> None:
    for part in (services, trials, public, plans):
        if not parts or part.__name__ in parts:
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
