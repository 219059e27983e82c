"""wearplan init"""

import filecmp
import shutil
from argparse import Namespace
from pathlib import Path

from ..drafting import draft
from ..drafting.costs import cost_table
from ..drafting.site_file import DEFAULTS
from ..errors import Fault, InputError, RunError, guarded
from ..nightly.job import Job
from ..site import SITE_FILE, Site
from ..sources.loader import matching
from . import check
from .console import progress

_MEANWHILE = "Please report it, and meanwhile write a [[source]] as docs/site-file.md shows."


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
    if isinstance(drafted := guarded("init", draft, files, progress), Fault):
        raise RunError(f"A fault in Wearplan stopped the draft ({drafted.message}). {_MEANWHILE}")
    if drafted.faults and not drafted.found:
        raise InputError(drafted.faults[0])
    (site / "inbox").mkdir(parents=True, exist_ok=True)
    for name, path in files.items():
        if not (site / name).exists():
            shutil.copyfile(path, site / name)
    (site / SITE_FILE).write_text(drafted.text, "utf-8")
    print(*drafted.found, *drafted.faults, sep="\n", end="\n" * bool(files))
    if not files:
        print(f"There are no exports yet. Put them in {site / 'inbox'} with the standard names, or name them to init.")
    elif isinstance(checked := guarded("check", _check, site, drafted.text), Fault):
        print(f"A fault in Wearplan stopped the check ({checked.message}). Please report it.")
    lines = drafted.text.splitlines()[1:]
    print(f"Wrote {site / SITE_FILE}, with {sum('GUESS' in line for line in lines)} lines marked GUESS.")
    for number, line in enumerate(lines, 2):
        if "ASK: " in line:
            print(f"  Line {number} asks: {line.partition('ASK: ')[2]}")
    print(f"Check them and add your costs, then: wearplan run {site}")
    return 2 if drafted.faults else 0


def _check(site: Path, text: str) -> None:
    """What the draft cannot do yet is told, and does not fail init. The check also shows which costs matter."""
    try:
        with Job(Site.open(site), progress, dry=True) as job:
            check.tell(job.run(None), 8)
            (site / SITE_FILE).write_text(text.removesuffix(DEFAULTS) + cost_table(job.db) + DEFAULTS, "utf-8")
    except (InputError, RunError) as error:
        print(f"The draft does not run yet: {error}")
