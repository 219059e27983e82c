"""wearplan init"""

import filecmp
import shutil
from argparse import Namespace
from pathlib import Path

from pipelines.cli.console import progress
from pipelines.drafting import draft
from pipelines.errors import InputError
from pipelines.ingest.loader import matching
from pipelines.site import SITE_FILE


def main(options: Namespace) -> int:
    site: Path = options.site
    if (site / SITE_FILE).exists():
        raise InputError(f"{site / SITE_FILE} exists, and init overwrites nothing. Rename it to draft a new one.")
    files = {path.relative_to(site).as_posix(): path for path in matching(site, "inbox/**/*")}
    for export in options.exports:  # Windows leaves a * for the program to expand
        paths = list(matching(export, "*") if export.is_dir() else matching(export.parent, export.name))
        if not paths:
            raise InputError(f"{export}: there is no such file. Check the path.")
        for path in paths:
            if not filecmp.cmp(files.setdefault(f"inbox/{path.name}", path), path, shallow=False):
                raise InputError(f"{path}: the inbox would have two files of that name. Rename one.")
    text, surveys, faults = draft(files, progress)
    if faults and not surveys:
        raise InputError(faults[0])
    (site / "inbox").mkdir(parents=True, exist_ok=True)
    for name, path in files.items():
        if not (site / name).exists():
            shutil.copyfile(path, site / name)
    (site / SITE_FILE).write_text(text, "utf-8")
    for found in surveys:
        kind = {None: "not recognised; it needs a [[source]] by hand", "": "a lookup"}.get(found.table, found.table)
        print(f"{found.name}: {kind}, {found.rows:,} rows")
    print(*faults, sep="\n", end="\n" * bool(faults))
    if not files:
        print(f"There are no exports yet. Put them in {site / 'inbox'} with the standard names, or name them to init.")
    print(f"Wrote {site / SITE_FILE}, with {text.count('# GUESS')} guesses marked GUESS.")
    print(f"Check them and add your costs, then: wearplan check {site}")
    return 2 if faults else 0
