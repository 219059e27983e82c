"""What the advice costs in plants that are not its model, scored from recommendations.csv under the true process.

`python -m benchmarks.rough_world [SEED [PART...]]`, where a part is cost, steady or loop. Seeds 0 to 9 and 1000
were used in development; the published figures are for the default. The product is run only through its command line.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.releases import PRESENT, Tree
from benchmarks.support.timing import report
from benchmarks.support.worlds import DAYS, WORLDS, YEAR, Plant

LAST_DAY = float(np.datetime64("2025-12-31").astype(int))
SEED = 2000
_AS_TODAY = ("not_enough_data", "keep_practice")


def plants(seed: int, each: int) -> list[Plant]:
    return [
        Plant.draw(f"{name} {number}", world, np.random.default_rng([seed, place, number]), number % 2 == 1, LAST_DAY)
        for place, (name, (_, world)) in enumerate(WORLDS.items())
        for number in range(each)
    ]


def _date(day: float) -> str:
    return str(np.datetime64(round(day), "D"))


def export(cohorts: list[Plant], site: Path) -> None:
    assets = [
        (f"{p.name}-{i:02}", p.name, _date(day), 1000, 1000 * p.ratio)
        for p in cohorts
        for i, day in enumerate(p.installed)
    ]
    orders = [
        (f"{p.name}/{n}", f"{p.name}-{asset:02}", f"part of {p.name}", _date(when), work_type, mode)
        for p in cohorts
        for n, (asset, when, work_type, mode) in enumerate(p.orders)
    ]
    (site / "inbox").mkdir(parents=True, exist_ok=True)
    (site / "wearplan.toml").write_text("keep_exports = 1\n")
    for name, rows, header in (
        ("assets", assets, "asset_id asset_class installed preventive_cost failure_cost"),
        ("work_orders", orders, "work_order_id asset_id component date work_type failure_code"),
    ):
        pd.DataFrame(rows, columns=header.split()).to_csv(site / "inbox" / f"{name}.csv", index=False)


def advise(cohorts: list[Plant], site: Path, day: float, tree: Tree = PRESENT) -> dict[str, pd.DataFrame]:
    """Export the orders, run the site, and give each cohort's rows in the order of its assets."""
    export(cohorts, site)
    printed = tree.wearplan("run", site, "--direct", "--as-of", _date(day))
    assert "analysed" not in printed, printed
    return dict(iter(pd.read_csv(site / "out/recommendations.csv").sort_values("asset_id").groupby("asset_class")))


def followed(plant: Plant, rows: pd.DataFrame, today: np.ndarray | float) -> tuple[np.ndarray, bool]:
    """Each asset's interval, and whether that is in running days."""
    kept = rows.strategy.isin(_AS_TODAY).to_numpy()
    return np.where(kept, today, rows.pm_interval.fillna(np.inf)), rows.unit.iloc[0] != "days" and not kept.all()


def floor(plant: Plant) -> float:
    """The excess cost of one who knows every kind's true life, and must tell from its orders which an asset is."""
    if len(plant.truth.lives) == 1:
        return 0.0
    lives = np.maximum(plant.truth.lives, 1e-300)
    weights, fitted = np.tile(np.log(plant.truth.shares), (len(plant.kind), 1)), plant.installed.copy()
    for asset, day, work_type, _ in (*plant.orders, *((asset, plant.last_day, "", "") for asset in range(len(fitted)))):
        age, fitted[asset] = int(day - fitted[asset]), day
        weights[asset] += np.log(lives[:, age] - (work_type == "failure") * lives[:, age + 1] + 1e-300)
    curves = np.array([plant.costs(kind) for kind in range(len(lives))])
    chosen = (np.exp(weights - weights.max(axis=1, keepdims=True)) @ curves).argmin(axis=1)
    return curves[plant.kind, chosen].sum() / curves.min(axis=1)[plant.kind].sum() - 1


def score(plant: Plant, rows: pd.DataFrame) -> dict[str, object]:
    intervals, running = followed(plant, rows, plant.legacy)
    curves = [plant.costs(kind) for kind in range(len(plant.truth.lives))]
    pairs = list(zip(plant.kind, intervals, strict=True))
    prices = {pair: plant.cost(*pair, running) for pair in set(pairs)}
    cost, least = np.array([prices[pair] for pair in pairs]), np.array([curve.min() for curve in curves])[plant.kind]
    today = np.array([plant.cost(kind, plant.legacy) for kind in range(len(curves))])[plant.kind]
    best = np.array([DAYS[curve.argmin()] if curve.min() < 0.9999 * curve[-1] else np.inf for curve in curves])[
        plant.kind
    ]
    best *= 1 if rows.unit.iloc[0] != "days" else YEAR / plant.truth.season[1]
    saving, changed = 1000 * YEAR * (today - cost), rows.saving_low < rows.saving_high
    ranged = rows.pm_interval_low.notna()
    return {
        "world": plant.name.rpartition(" ")[0],
        "excess": cost.sum() / least.sum() - 1,
        "floor": floor(plant),
        "over today": cost.sum() / today.sum() - 1,
        "strong": (rows.evidence == "strong").mean() > 0.5,
        "interval held": ((rows.pm_interval_low <= best) & (best <= rows.pm_interval_high.fillna(np.inf)))[
            ranged
        ].mean(),
        "saving held": ((rows.saving_low <= saving) & (saving <= rows.saving_high))[changed].mean(),
        "strategy": rows.strategy.mode()[0],
        "model": rows.model.iloc[0],
        "failures": rows.failures.iloc[0],
        "planned": np.isfinite(plant.legacy),
    }


def scores(seed: int, each: int, tree: Tree = PRESENT) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        advice = advise(cohorts := plants(seed, each), Path(folder), LAST_DAY, tree)
    return pd.DataFrame([score(plant, advice[plant.name]) for plant in cohorts], [plant.name for plant in cohorts])


def _at_most(name: str, share: float, most: float) -> None:
    report(name, f"{share:.1%}", f"at most {most:.0%}", share <= most)


def cost(seed: int, each: int = 80) -> pd.DataFrame:
    found = scores(seed, each)
    for name, rows in found.groupby("world", sort=False):
        figure = f"{rows.excess.mean():.2%}; strong {rows.strong.mean():.0%}"
        figure += f"; floor {rows.floor.mean():.1%}" if rows.floor.any() else ""
        report(f"Mean excess cost: {name}", figure, f"{WORLDS[name][0]:.1%}", rows.excess.mean() <= WORLDS[name][0])
    report("  over the rough worlds", f"{found.excess[found.world != 'weibull'].mean():.2%}")
    _at_most("Strong cohorts that are over 10% off", (found.excess[found.strong] > 0.1).mean(), 0.03)
    _at_most("Cohorts that cost over 5% more than today", (found["over today"] > 0.05).mean(), 0.03)
    strong = found.strong[found.world == "weibull"].mean()
    report("Weibull cohorts that are strong", f"{strong:.0%}", "at least 80%", strong >= 0.8)
    for name in ("interval", "saving"):
        held = found[f"{name} held"].mean()
        report(f"90% ranges of the {name} that hold", f"{held:.1%}", "80-95%", 0.8 <= held <= 0.95)
    return found


def steady(seed: int, each: int = 14) -> pd.DataFrame:
    """Run on each of the last 13 month-ends, with the plant going on as it was."""
    cohorts = plants(seed, each)
    with tempfile.TemporaryDirectory() as folder:
        months = [advise(cohorts, Path(folder), LAST_DAY - back * YEAR / 12) for back in range(12, -1, -1)]
    told = pd.DataFrame([{name: rows.strategy.mode()[0] for name, rows in month.items()} for month in months])
    changes = (told != told.shift()).sum() - 1
    _at_most("Cohorts that change strategy and change back", (changes >= told.nunique()).mean(), 0.05)
    report("  that change at all", f"{(changes > 0).mean():.1%}")
    return told


def follow(cohorts: list[Plant], years: int) -> list[pd.DataFrame]:
    """Follow the advice, taking it afresh each year. Each table has one year's strategies and what they cost."""
    practice, found = {plant.name: (plant.legacy, False) for plant in cohorts}, []
    with tempfile.TemporaryDirectory() as folder:
        for day in LAST_DAY + YEAR * np.arange(years + 1):
            advice, told = advise(cohorts, Path(folder), day), []
            for plant in cohorts:
                rows = advice[plant.name]
                if not rows.strategy.isin(_AS_TODAY).all() or np.isscalar(practice[plant.name][0]):
                    practice[plant.name] = followed(plant, rows, practice[plant.name][0])
                plant.run(day, day + YEAR, *practice[plant.name])
                told.append((plant.name, rows.strategy.mode()[0], _excess(plant, *practice[plant.name])))
            found.append(pd.DataFrame(told, columns=["name", "strategy", "excess"]))
    return found


def loop(seed: int, each: int = 14) -> pd.DataFrame:
    first, *_, last = follow(cohorts := plants(seed, each), 5)
    worth = np.array([plant.costs(0)[-1] > 1.05 * plant.costs(0).min() for plant in cohorts])
    good = (first.excess < 0.05) & (first.strategy != "run_to_failure") & worth
    dropped = int((last.strategy[good] == "run_to_failure").sum())
    report("Good advice dropped after five years of following it", f"{dropped} of {good.sum()}", "none", not dropped)
    report("  the mean excess cost, at first and then", f"{first.excess.mean():.2%}, {last.excess.mean():.2%}")
    return first.join(last, rsuffix=" then")


def _excess(plant: Plant, intervals: np.ndarray, running: bool) -> float:
    pairs = list(zip(plant.kind, intervals, strict=True))
    prices = {pair: (plant.cost(*pair, running), plant.costs(pair[0]).min()) for pair in set(pairs)}
    spent, least = np.sum([prices[pair] for pair in pairs], axis=0)
    return spent / least - 1


def main(seed: int = SEED, parts: tuple[str, ...] = ("cost", "steady", "loop")) -> None:
    for part in parts:
        {"cost": cost, "steady": steady, "loop": loop}[part](seed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *([tuple(sys.argv[2:])] if sys.argv[2:] else []))
