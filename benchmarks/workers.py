"""The national fleets on one worker, on two and on a Dask cluster; and how much of a night a cluster could take.

The cluster is two workers on this machine. Its scheduler runs in the job's process, and counts as the coordinator's.
"""

import hashlib
import os
import shutil
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import distributed
import duckdb

from benchmarks.support import fleets
from benchmarks.support.differences import ABOUT_THE_RUN
from benchmarks.support.releases import PRESENT
from benchmarks.support.timing import report
from wearplan.nightly.job import Job
from wearplan.site import Site


@dataclass(frozen=True)
class Shared:
    """One call on the workers, in seconds. `coordinator` and `workers` are of CPU time."""

    wall: float
    coordinator: float
    workers: float
    items: int

    def on(self, workers: int) -> float:
        """The coordinator feeds the workers while they work, so the slower of the two sets the pace."""
        return max(self.coordinator, self.workers / max(min(workers, self.items), 1))


def on_dask(site: Path) -> tuple[float, list[Shared]]:
    """The night's seconds, and the calls that it waited for."""
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    calls, options = [], {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):

        def clocks() -> list[float]:
            return [time.perf_counter(), time.process_time(), sum(client.run(time.process_time).values())]

        def timed(step: Callable[..., Any], items: list[Any], doing: str = "", aside: bool = False) -> list[Any]:
            if not items or aside:
                return real(step, items, doing)
            before, found = clocks(), real(step, items, doing)
            calls.append(Shared(*(b - a for a, b in zip(before, clocks(), strict=True)), len(items)))
            return found

        with Job(Site.open(site), lambda _: None, dask=cluster.scheduler_address) as job:
            real, job.workers.map = job.workers.map, timed
            start = time.perf_counter()
            job.run(fleets.END)
            return time.perf_counter() - start, calls


def fingerprints(out: Path) -> dict[str, object]:
    """Of every CSV file, sheet and table, exactly as it stands."""
    found: dict[str, object] = {path.name: hashlib.sha256(path.read_bytes()).digest() for path in out.glob("*.csv")}
    with zipfile.ZipFile(out / "recommendations.xlsx") as book:
        found |= {member.filename: member.CRC for member in book.infolist()}
    with duckdb.connect(str(out / "wearplan.duckdb"), read_only=True) as db:
        for (name,) in db.sql("show tables").fetchall():
            columns = ", ".join(f'"{each}"' for each in db.table(name).columns if each not in ABOUT_THE_RUN)
            found[name] = db.sql(f"select count(*), sum(hash({columns})) from {name}").fetchall()
    return found


def compare(folder: Path, full: bool) -> None:
    fleets.write_site(cluster := folder / "dask", 1000, full)
    one, two = (shutil.copytree(cluster, folder / name) for name in ("one", "two"))
    for workers, site in enumerate((one, two), 1):
        PRESENT.wearplan("run", site, "--direct", "--as-of", fleets.END, "--workers", workers)
    took, calls = on_dask(cluster)
    first, *others = (fingerprints(site / "out") for site in (one, two, cluster))
    found = [name for name, value in first.items() if any(other[name] != value for other in others)]
    name = f"One worker, two and Dask, {'with' if full else 'without'} readings"
    report(name, f"{len(found)} of {len(first)} tables differ", "none", not found)
    print(*found, sep="\n", end="\n" * bool(found))
    alone, feeding = took - sum(call.wall for call in calls), sum(call.coordinator for call in calls)
    work = sum(call.workers for call in calls)
    report("  the night on two Dask workers", f"{took:.0f} s")
    report("  the coordinator alone, and feeding the workers", f"{alone:.0f} s and {feeding:.0f} s")
    report("  the workers' work", f"{work:.0f} s")
    report("  the coordinator's share of the three", f"{(alone + feeding) / (alone + feeding + work):.0%}")
    allowed = (f"{alone + sum(call.on(workers) for call in calls):.0f} s" for workers in (1, 10, 100))
    report("  what that allows on 1, 10 and 100 workers", ", ".join(allowed))


def main() -> None:
    for full in (False, True):
        with tempfile.TemporaryDirectory() as folder:
            compare(Path(folder), full)


if __name__ == "__main__":
    main()
