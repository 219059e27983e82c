"""Write a run's outputs into a folder."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb

from pipelines.publish import database, report, tables, workbook
from pipelines.publish.report import Advised
from pipelines.publish.summary import Summary
from pipelines.site import Site
from pipelines.strategies.services import ServiceAdvice


def write_outputs(
    db: duckdb.DuckDBPyConnection,
    folder: Path,
    site: Site,
    summary: Summary,
    advised: Sequence[Advised],
    services: Sequence[ServiceAdvice],
    run: int,
) -> None:
    with ThreadPoolExecutor(1) as thread:
        drawing = report.Drawing.start(db, advised, thread)
        with database.writing(db, folder / "wearplan.duckdb", run):
            workbook.write(db, folder / "recommendations.xlsx")
            tables.write_all(db, folder, site.settings.interval_export)
        report.write(db, folder / "report.html", site, summary, drawing, services)
