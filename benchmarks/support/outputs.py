"""The size and opening time of a large site's report, and its workbook's speed beside XlsxWriter.

`fleet` calls this.
"""

import shutil
import tempfile
import time
from pathlib import Path

import duckdb
import xlsxwriter
from playwright.sync_api import sync_playwright

from benchmarks.support.timing import report
from wearplan.publish import workbook


def measure_outputs(root: Path, with_peer: bool) -> None:
    size = (root / "out/report.html").stat().st_size / 1e6
    report("  the report's size", f"{size:.1f} MB", "15 MB", size < 15)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        page.goto((root / "out/report.html").as_uri())
        page.locator("#health h2").wait_for()
        took = time.perf_counter() - start
    report("  opening it in Chromium", f"{took:.1f} s", "3 s", took < 3)
    if not with_peer:
        return
    with (
        duckdb.connect(str(root / "out/wearplan.duckdb"), read_only=True) as db,
        tempfile.TemporaryDirectory() as folder,
    ):
        start = time.perf_counter()
        workbook.write(db, Path(folder, "ours.xlsx"), {"All positions": "from recommendations"})
        middle = time.perf_counter()
        with xlsxwriter.Workbook(
            Path(folder, "peer.xlsx"), {"constant_memory": True, "strings_to_formulas": False}
        ) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(db.sql("from recommendations").fetchall()):
                sheet.write_row(number, 0, row)
        report(
            "  one sheet of all positions, against XlsxWriter",
            f"{middle - start:.1f} s against {time.perf_counter() - middle:.1f} s",
        )
