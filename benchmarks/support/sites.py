"""Run the nightly job on a simulated fleet, from its exports, and read back what it published."""

import tempfile
from pathlib import Path

import pandas as pd

from wearplan.demo.fleet import Fleet
from wearplan.nightly.job import Job
from wearplan.site import Site


def advise(fleet: Fleet, settings: str, *tables: str) -> list[pd.DataFrame]:
    """The recommendations, and then any other output tables that are named."""
    with tempfile.TemporaryDirectory() as folder:
        fleet.write(Path(folder), settings)
        with Job(Site.open(Path(folder)), lambda _: None) as job:
            job.run(fleet.end)
            assert not job.db.sql("from data_issues where code = 'cohort_failed'").fetchall()
        return [pd.read_csv(Path(folder, "out", f"{name}.csv")) for name in ("recommendations", *tables)]
