"""Compare every output with a release's: `python -m benchmarks.same_results COMMIT`.

It is for a change that should alter no result. The sites are the demo, the public ones and a fleet with every strategy.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.support import fleets
from benchmarks.support.releases import PRESENT, ROOT, Tree
from benchmarks.support.timing import report
from pipelines.demo import write_demo

ABOUT_THE_RUN = ("loaded_at", "started_at", "applied_at")
_UNORDERED = ("assets", "events", "lives")


def write_sites(folder: Path) -> None:
    write_demo(folder / "demo")
    fleets.write_site(folder / "fleet", 100, True)
    for site in (ROOT / "data" / "sites").iterdir():
        shutil.copytree(ROOT.parent / "shared" / "data" / site.name, folder / site.name / "inbox")
        shutil.copy(site / "wearplan.toml", folder / site.name)


def _tables(out: Path) -> dict[str, pd.DataFrame]:
    found = {path.name: pd.read_csv(path, low_memory=False) for path in out.glob("*.csv")}
    found |= pd.read_excel(out / "recommendations.xlsx", None, engine="calamine")
    with duckdb.connect(str(out / "wearplan.duckdb"), read_only=True) as db:
        for (name,) in db.sql("show tables").fetchall():
            unordered = name in _UNORDERED or name.startswith("raw_")
            found[name] = db.sql(f"from {name} {'order by all' * unordered}").df()
    return found


def differences(old: Path, new: Path) -> Iterator[str]:
    tables = _tables(new)
    for name, before in _tables(old).items():
        after = tables[name]
        if len(before) != len(after) or list(before) != list(after):
            yield f"{name} was {before.shape}, and is {after.shape}"
            continue
        for column in before.columns.difference(ABOUT_THE_RUN):
            a, b = before[column], after[column]
            same = np.isclose(a, b, 2e-5, equal_nan=True) if a.dtype.kind == "f" else a.astype(str) == b.astype(str)
            if not np.all(same):
                row = int(np.argmin(same))
                yield f"{name}.{column} differs in {np.sum(~same)} rows, first from {a[row]!r} to {b[row]!r}"


def compare(commit: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = Tree.of(commit, folder / "release")
        write_sites(folder / "sites")
        for site in sorted((folder / "sites").iterdir()):
            release.wearplan("run", old := shutil.copytree(site, folder / "old" / site.name), "--direct")
            for workers in (1, 2):
                new = shutil.copytree(site, folder / str(workers) / site.name)
                PRESENT.wearplan("run", new, "--direct", "--workers", workers)
                found = list(differences(old / "out", new / "out"))
                report(f"{site.name}, --workers {workers}", f"{len(found)} differences", "none", not found)
                print(*found, sep="\n", end="\n" * bool(found))


if __name__ == "__main__":
    compare(sys.argv[1])
