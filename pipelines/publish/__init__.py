"""Write a run's outputs. They are made in a staging folder, and reach out/ only when all are whole."""

import shutil

import duckdb

from pipelines.publish import database, tables
from pipelines.site import Site


def publish(db: duckdb.DuckDBPyConnection, site: Site, run: int) -> None:
    staging = site.state / "staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    tables.write_all(db, staging)
    database.write(db, staging / "wearplan.duckdb", run)
    site.out.mkdir(exist_ok=True)
    for path in staging.iterdir():
        path.replace(site.out / path.name)
    staging.rmdir()
    db.execute("update runs set published = true where run_id = ?", [run])
