"""Whatever the nights were, the records are those of a fresh site with the same exports, and what was signed stands."""

import os
import shutil
from dataclasses import dataclass, field

import numpy as np
import pytest

from tests.sites import SETTINGS, new_fleet, pumps

NIGHTS = 12
RECORDS = {
    "assets": "select * exclude (load_id, line) from assets",
    "events": "from events",
    "lives": "from lives",
    "positions": "select asset_id, component, asset_class, age, failures from recommendations",
}


def as_csv(rows):
    return "\n".join(",".join(map(str, line)) for line in (rows[0], *(row.values() for row in rows))) + "\n"


@dataclass
class Plant:
    """A CMMS, and the people who put its exports in the inbox."""

    site: object
    rng: np.random.Generator
    assets: list
    orders: list
    clock: float = 1.7e9
    versions: dict = field(default_factory=dict)  # of each file, in order
    withdrawn: set = field(default_factory=set)  # contents
    signed: dict = field(default_factory=dict)  # the last decision on each proposal

    def pick(self, items):
        items = list(items)
        return items[self.rng.integers(len(items))]

    def write(self, name, text):
        if self.versions.get(name, [None])[-1] != text and text not in self.withdrawn:
            self.clock += 3600
            self.versions.setdefault(name, []).append(text)
            self.site.export(name, text)
            os.utime(self.site.root / "inbox" / name, (self.clock, self.clock))

    def export_assets(self):
        self.write(self.pick(["assets.csv", "assets.csv", f"assets_{len(self.versions)}.csv"]), as_csv(self.assets))

    def correct_orders(self):
        for order in self.rng.choice(self.orders, 3):
            order["work_type"] = self.pick(["failure", "replacement", "inspection"])
            order["component"] = self.pick([str.upper, str.lower])(order["component"])
        self.write("work_orders.csv", as_csv(self.orders))

    def export_some_orders(self):
        changed = [order | {"work_type": "replacement"} for order in self.rng.choice(self.orders, 4, replace=False)]
        self.write(f"work_orders_{len(self.versions)}.csv", as_csv(changed))

    def reclass_asset(self):
        self.pick(self.assets)["asset_class"] = self.pick(self.assets)["asset_class"]
        self.export_assets()

    def rename_class(self):
        old = self.pick(self.assets)["asset_class"]
        new = old.swapcase() if self.rng.random() < 0.3 else f"{old} b"
        for asset in self.assets:
            asset["asset_class"] = new if asset["asset_class"] == old else asset["asset_class"]
        self.export_assets()

    def drop_asset(self):
        self.assets.remove(self.pick(self.assets))
        self.export_assets()

    def rename_asset(self):
        old = self.pick(self.assets)["asset_id"]
        for row in (*self.assets, *self.orders):
            row["asset_id"] += "x" * (row["asset_id"] == old)
        self.export_assets()
        if self.rng.random() < 0.5:
            self.write("work_orders.csv", as_csv(self.orders))

    def put_back(self):
        name = self.pick(name for name in self.versions if not name.startswith("decisions"))
        self.write(name, self.pick(self.versions[name]))

    def copy_under_a_new_name(self):
        name = self.pick(["assets", "work_orders"])
        self.write(f"{name}_{len(self.versions)}.csv", self.pick(self.versions[f"{name}.csv"]))

    def withdraw_or_restore(self):
        others = {text for name in ("assets.csv", "work_orders.csv") for text in self.versions[name]}
        single = [n for n, texts in self.versions.items() if n[-5].isdigit() and texts[-1] not in others]
        if extras := [name for name in single if not name.startswith("decisions")]:
            name = self.pick(extras)
            undo = self.versions[name][-1] in self.withdrawn
            assert self.site.wearplan("withdraw", self.site.root, name, *["--undo"] * undo).status == 0
            self.withdrawn ^= {self.versions[name][-1]}

    def decide(self):
        if names := [*self.site.table("proposals").proposal_id, *self.signed]:
            name, decision = self.pick(names), self.pick(["accept", "accept", "reject"])
            file = self.pick(["decisions.csv", f"decisions_{len(self.versions)}.csv"])
            self.write(file, f"proposal_id,decision,reason\n{name},{decision},{self.clock}\n")
            self.signed[name] = decision

    def fresh_copy(self, other):
        shutil.copy(self.site.root / "wearplan.toml", other.root)
        for name, texts in self.versions.items():
            if texts[-1] not in self.withdrawn:
                shutil.copy2(self.site.root / "inbox" / name, other.root / "inbox")
        return other


ACTS = [
    Plant.correct_orders,
    Plant.export_some_orders,
    Plant.reclass_asset,
    Plant.rename_class,
    Plant.drop_asset,
    Plant.rename_asset,
    Plant.put_back,
    Plant.copy_under_a_new_name,
    Plant.withdraw_or_restore,
    Plant.decide,
]


def records(site):
    return {name: site.sql(f"{query} order by all") for name, query in RECORDS.items()}


@pytest.mark.parametrize("seed", range(int(os.environ.get("WEARPLAN_NIGHT_SEEDS", 2))))
def test_random_nights(new_site, seed):
    fleet = pumps(count=9, name="fan", component="belt", fleet=pumps(count=12, fleet=new_fleet(seed)))
    site = new_site("lived in").settings("keep_exports = 1\n" + SETTINGS.replace("RECORDS_FROM", str(fleet.start)))
    plant = Plant(site, fleet.rng, fleet.tables["assets"], fleet.tables["work_orders"])
    plant.write("assets.csv", as_csv(plant.assets))
    plant.write("work_orders.csv", as_csv(plant.orders))
    site.run()
    for night, act in enumerate([Plant.decide, *fleet.rng.permutation(ACTS * 2)[: NIGHTS - 1]]):
        act(plant)
        site.run()
        if night % 3 == 2:
            fresh = plant.fresh_copy(new_site(f"fresh {night}"))
            fresh.run()
            assert records(site) == records(fresh), (night, act)
        accepted = {name for name, decision in plant.signed.items() if decision == "accept"}
        assert set(site.table("outcomes").proposal_id) == accepted, (night, act)
        assert site.row_statuses("decisions")["used"] == len(plant.signed)
        assert not accepted & set(site.table("proposals").proposal_id)
        positions = site.sql("select asset_id, component, asset_class from recommendations")
        assert set(site.sql("select asset_id, component, asset_class from pending_intervals")) <= set(positions)
