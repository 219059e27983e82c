"""Write a run's outputs into a folder."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from pipelines.analysis.case import Advice
from pipelines.publish import database, report, tables, workbook
from pipelines.site import Site
from pipelines.summary import Summary


def write_outputs(
    db: duckdb.DuckDBPyConnection, folder: Path, site: Site, summary: Summary, advice: Sequence[Advice], run: int
) -> None:
    tables.write_all(db, folder, site.settings.interval_export)
    workbook.write(db, folder / "recommendations.xlsx")
    report.write(db, folder / "report.html", site, summary, advice)
    database.write(db, folder / "wearplan.duckdb", run)
