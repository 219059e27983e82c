"""Write a run's outputs into a folder."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import TypeVar

import duckdb

from ..decision.cohorts import AllCohorts
from ..policies.services import ServiceAdvice
from ..progress import Progress
from ..site import Site
from . import database, report, tables, task_list, workbook
from .summary import Summary

T = TypeVar("T")


def write_outputs(
    db: duckdb.DuckDBPyConnection,
    folder: Path,
    site: Site,
    summary: Summary,
    cohorts: AllCohorts,
    drawing: Future[report.Drawn],
    services: Sequence[ServiceAdvice],
    run: int,
    progress: Progress,
) -> None:
    """Side by side, since much of each one's work keeps to one core."""
    step = progress.steps(4)
    step("the database")
    with (
        database.with_outputs(db, folder / "wearplan.duckdb", run),
        ThreadPoolExecutor(3) as threads,
        _beside(db, threads, report.data_of, site, summary, drawing, services) as data,
        _beside(db, threads, workbook.write, folder / "recommendations.xlsx") as book,
        _beside(db, threads, tables.write_all, folder, site.settings.interval_export) as files,
    ):
        database.add_derived(db)
        task_list.write(db, folder)
        step("the report")
        report.write(db, folder / "report.html", data.result(), cohorts)
        step("the CSV files")
        files.result()
        step("the workbook")
        book.result()


@contextlib.contextmanager
def _beside(
    db: duckdb.DuckDBPyConnection, threads: Executor, write: Callable[..., T], *arguments: object
) -> Iterator[Future[T]]:
    """It is stopped if the block ends first, and has ended when the block does."""
    with database.reading(db) as own:
        writing = threads.submit(write, own, *arguments)
        try:
            yield writing
        finally:
            while not writing.done():
                own.interrupt()
                wait([writing], 0.05)
