"""Sites for tests to write and run."""

import shutil
import textwrap
import tomllib
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

import wearplan
from estimation import Weibull
from wearplan.demo.fleet import Fleet
from wearplan.warehouse.causes import CAUSES

ROOT = Path(__file__).parent.parent
PROBLEMS = ROOT / "data" / "problems"
END = date(2024, 12, 31)
COSTS = "[defaults]\npreventive_cost = 1000\nfailure_cost = 5000\n"
SETTINGS = "records_from = RECORDS_FROM\n" + COSTS
WEARING = Weibull(3, 400)


def new_fleet(seed=0, days=1461):
    return Fleet(np.random.default_rng(seed), END, days)


def pumps(life=WEARING, count=40, seed=0, fleet=None, name="pump", component="seal", **how):
    fleet = fleet or new_fleet(seed)
    for number in range(count):
        fleet.renewals(fleet.asset(f"{name}{number:03}", name), component, life, **how)
    return fleet


def frames(fleet):
    """Its tables, as `wearplan.advise` takes them."""
    return {name: pd.DataFrame(rows) for name, rows in fleet.tables.items() if rows}


def settings_of(fleet, text=SETTINGS):
    return tomllib.loads(textwrap.dedent(text).replace("RECORDS_FROM", str(fleet.start)))


def advise(fleet, settings=SETTINGS, as_of=END):
    """A first night's result, with no folder and no command."""
    result = wearplan.advise(**frames(fleet), settings=settings_of(fleet, settings), as_of=as_of, workers=1)
    assert "could not be analysed" not in str(result), str(result)
    return result


class TestSite:
    __test__ = False

    def __init__(self, root, wearplan):
        self.root, self.wearplan = root, wearplan
        (root / "inbox").mkdir(parents=True)
        self.settings(COSTS)

    @property
    def api(self):
        return wearplan.Site(self.root)

    def settings(self, text):
        (self.root / "wearplan.toml").write_text(textwrap.dedent(text), "utf-8")
        return self

    def export(self, name, content):
        data = content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode()
        (self.root / "inbox" / name).write_bytes(data)
        return self

    def simulate(self, fleet, settings=SETTINGS):
        fleet.write(self.root, settings)
        return self

    def public(self, folder):
        shutil.copy(ROOT / "data" / "sites" / folder.name / "wearplan.toml", self.root)
        for path in folder.iterdir():
            shutil.copyfile(path, self.root / "inbox" / path.name)
        return self

    def attempt(self, *flags):
        return self.wearplan("run", self.root, "--direct", *flags)

    def run(self, as_of=END):
        self.result = self.attempt(*(["--as-of", as_of] if as_of else []))
        assert self.result.status == 0, self.result.err
        assert "could not be analysed" not in self.result.out, self.result.out
        return self.table("recommendations")

    def table(self, name):
        return pd.read_csv(self.root / "out" / f"{name}.csv", dtype={"asset_id": str, "value": str})

    def files(self):
        """Every CSV output, byte for byte."""
        return {path.name: path.read_bytes() for path in (self.root / "out").glob("*.csv")}

    def sql(self, query):
        with duckdb.connect(str(self.root / "out" / "wearplan.duckdb"), read_only=True) as db:
            return db.sql(query).fetchall()

    def estimate(self, model, parameter, component=None):
        models = self.table("models")
        rows = models[(models.model == model) & (models.parameter == parameter)]
        return (rows if component is None else rows[rows.component == component]).estimate.item()

    def row_statuses(self, table="work_orders"):
        return dict(self.sql(f"select rule, rows from row_counts where table_name = '{table}'"))

    def issues(self, code):
        """The values in data_issues.csv of one cause."""
        (problem,) = (cause.problem for cause in CAUSES if cause.code == code)
        return sorted(value for text, value in self.sql("select problem, value from data_issues") if text == problem)
