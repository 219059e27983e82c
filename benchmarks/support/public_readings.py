"""The public sets of readings as sites. Each is given nothing but costs and, where there is one, a failure level."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from wearplan.demo.fleet import Fleet

DATA = Path(__file__).parents[3] / "shared/data"
END = date(2024, 12, 31)
COSTS = "[defaults]\npreventive_cost = 1000\nfailure_cost = 9000\n"
SENSORS = [f"s{number}" for number in range(1, 22)]


def engines(name: str) -> pd.DataFrame:
    """NASA's simulated engines. A cycle is taken for a day, and the three settings are measures like any other."""
    columns = ["unit", "time", "a", "b", "c", *SENSORS]
    return pd.read_csv(DATA / f"turbofan/train_{name}.txt.gz", sep=r"\s+", header=None, names=columns)


def with_two_faults(data: pd.DataFrame) -> pd.DataFrame:
    """Our own harder set: every other engine lives half as long again, and five of its sensors drift the other way."""
    other, data = data.unit % 2 == 0, data.copy()
    for name in ("s7", "s12", "s15", "s20", "s21"):
        new = data[name].where(data.time <= 30).groupby(data.unit).transform("mean")
        data.loc[other, name] = (2 * new - data[name])[other]
    data.loc[other, "time"] = (1.5 * data.time[other]).round().astype(int)
    return data


def site_of(readings: pd.DataFrame, units: pd.DataFrame) -> Fleet:
    """`readings` has unit, time and a column for each measure. `units` has stop and failed, and any covariates.

    One that failed did so yesterday, and was retired. The others are of age `stop` today.
    """
    fleet = Fleet(np.random.default_rng(0), END, int(units.stop.max()) + 2)
    born = fleet.days - units.stop - units.failed
    for unit, row in units.iterrows():
        retired = fleet.date(fleet.days - 1) if row.failed else None
        fleet.asset(f"U{unit}", "unit", born[unit], retired=retired, **row.drop(["stop", "failed"]))
        if row.failed:
            fleet.order(f"U{unit}", "part", fleet.days - 1, "failure")
    long = readings[readings.time <= readings.unit.map(units.stop)].melt(["unit", "time"]).dropna()
    for unit, time, measure, value in zip(
        long.unit, long.time + long.unit.map(born), long.variable, long.value, strict=True
    ):
        fleet.reading(f"U{unit}", "part", time, measure, value)
    return fleet


def engines_cut(data: pd.DataFrame, fold: int, seed: int = 0) -> tuple[Fleet, pd.Series]:
    """A third are at random ages and the rest have failed, all read every other cycle; and the lives left."""
    lives = data.groupby("unit").time.max()
    going = lives.index % 3 == fold
    stop = lives.where(~going, np.floor(lives * np.random.default_rng([seed, fold]).uniform(0.1, 0.98, len(lives))))
    units = pd.DataFrame({"stop": stop.astype(int), "failed": ~going})
    return site_of(data[data.groupby("unit").cumcount() % 2 == 1], units), (lives - stop)[going].add_prefix("U")


@dataclass(frozen=True)
class Specimens:
    """Readings of `wear` by unit and time in days, which fail on reaching `level`."""

    readings: pd.DataFrame
    level: float
    covariates: pd.DataFrame | None = None

    @property
    def settings(self) -> str:
        return f"records_from = RECORDS_FROM\n{COSTS}inspection_cost = 20\nfailure_level = {{ wear = {self.level} }}\n"

    @property
    def lives(self) -> pd.Series:
        """Empty for one that never reached the level."""
        by_unit = self.readings.dropna().groupby("unit")
        return pd.Series(
            {u: np.interp(self.level, rows.wear.cummax(), rows.time, right=np.nan) for u, rows in by_unit}
        ).round()

    def whole(self) -> Fleet:
        """Every reading, and no order."""
        return site_of(
            self.readings, pd.DataFrame({"stop": self.readings.groupby("unit").time.max().astype(int), "failed": False})
        )

    def at_mid_life(self, folds: int) -> Iterator[tuple[Fleet, pd.Series]]:
        """Each fold in turn is half way through its lives, and the others have ended. With one fold, none has."""
        lives, last = self.lives, self.readings.groupby("unit").time.max()
        for fold in range(min(folds, lives.count())):
            going = lives.dropna().index[fold::folds]
            stop = lives.fillna(last * (1 if folds > 1 else 0.5)).mask(lives.index.isin(going), lives // 2)
            units = pd.DataFrame({"stop": stop.astype(int), "failed": lives.notna() & ~lives.index.isin(going)})
            units = units if self.covariates is None else units.join(self.covariates)
            yield site_of(self.readings, units), (lives - stop)[going].add_prefix("U")


def specimens() -> dict[str, Specimens]:
    cracks = pd.read_csv(DATA / "wear/virkler.csv").melt("CrackLength").set_axis(["wear", "unit", "time"], axis=1)
    cracks = cracks.assign(unit=pd.factorize(cracks.unit)[0], time=(cracks.time / 100).round())
    cutters = pd.read_csv(DATA / "wear/milling.csv").rename(columns={"case": "unit", "VB": "wear"})
    alloy = pd.read_csv(DATA / "textbook/alloya.csv").set_axis(["wear", "unit", "time"], axis=1)
    lasers = pd.read_csv(DATA / "textbook/gaaslaser.csv").set_axis(["wear", "unit", "time"], axis=1)
    return {
        "Lasers": Specimens(lasers.assign(time=(lasers.time / 10).round()), 10),
        "Virkler's cracks": Specimens(cracks, 49.8),
        "Milling cutters": Specimens(
            cutters.assign(time=10 * cutters.time)[["unit", "time", "wear"]],
            0.45,
            cutters.groupby("unit")[["DOC", "feed", "material"]].first(),
        ),
        "Alloy A": Specimens(alloy.assign(time=(5000 * alloy.time).round()), 1.6),
    }


def bridges() -> tuple[Fleet, pd.DataFrame]:
    """The scores up to 2007 as a site that has nothing else, and all of them by bridge and year."""
    table = pd.read_csv(DATA / "bridges/bridge_data.csv", header=1).drop_duplicates("ID").set_index("ID")
    scores = table[[str(year) for year in range(2000, 2014)]].rename(
        columns=int, index=lambda name: name.replace(" ", "")
    )
    fleet = Fleet(np.random.default_rng(0), date(2007, 12, 31), 2921)
    for (name, year), score in scores.loc[:, :2007].stack().items():
        fleet.reading(name, "", (date(year, 7, 1) - fleet.start).days, "bci", score)
    return fleet, scores
