"""Write a run's outputs into a folder."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from pipelines.decision.cases import Cases
from pipelines.progress import Progress
from pipelines.publish import database, report, tables, workbook
from pipelines.publish.summary import Summary
from pipelines.site import Site
from pipelines.strategies.services import ServiceAdvice


def write_outputs(
    db: duckdb.DuckDBPyConnection,
    folder: Path,
    site: Site,
    summary: Summary,
    cases: Cases,
    services: Sequence[ServiceAdvice],
    run: int,
    progress: Progress,
) -> None:
    step = progress.steps(4)
    step("the workbook")
    workbook.write(db, folder / "recommendations.xlsx")
    step("the CSV files")
    tables.write_all(db, folder, site.settings.interval_export)
    step("the database")
    database.write(db, folder / "wearplan.duckdb", run)
    step("the report")
    report.write(db, folder / "report.html", site, summary, cases, services)
