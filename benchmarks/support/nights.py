"""Play a site's nights in whichever Wearplan is on the path, and keep all that each one gave.

`python nights.py SITE RESULTS WORKERS DATE...` It imports nothing from the benchmarks, so it runs in any release.
"""

import contextlib
import csv
import io
import shutil
import sys
from pathlib import Path

from pipelines.cli import main

_EXPLAINED = 4  # assets, each with another strategy


def command(site: Path, name: str, *arguments: object) -> str:
    """What it prints, without the site's own path."""
    printed, progress = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(progress):
        status = main([name, str(site), *map(str, arguments)])
    assert status == 0, progress.getvalue()
    return f"{printed.getvalue().replace(str(site), 'SITE')}exit status {status}\n"


def rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"), newline="")))


def decide(site: Path, day: str) -> None:
    """Accept a third of the proposals, and reject another third."""
    names = sorted(row["proposal_id"] for row in rows(site / "out/proposals.csv"))
    accepted = [f"{name},accept,{day},Agreed" for name in names[0::3]]
    rejected = [f"{name},reject,{day},Not now" for name in names[1::3]]
    if accepted:
        lines = ["proposal_id,decision,date,reason", *accepted, *rejected]
        (site / "inbox/decisions_signed.csv").write_text("\n".join(lines) + "\n", "utf-8")


def explain(site: Path) -> str:
    assets = {row["strategy"]: row["asset_id"] for row in rows(site / "out/recommendations.csv")}
    chosen = sorted(assets)[:: len(assets) // _EXPLAINED + 1]
    return "".join(command(site, "explain", assets[strategy]) for strategy in chosen)


def play(site: Path, results: Path, workers: str, days: list[str]) -> None:
    for number, day in enumerate(days, 1):
        as_of = [] if day == "latest" else ["--as-of", day]
        printed = command(site, "run", "--direct", "--workers", workers, *as_of)
        night = shutil.copytree(site / "out", results / f"night {number}")
        if number == 1 and len(days) > 1:
            decide(site, day)
        if number == len(days) > 1:
            printed += explain(site)
        (night / "printed.txt").write_text(printed, "utf-8")


if __name__ == "__main__":
    play(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3], sys.argv[4:])
