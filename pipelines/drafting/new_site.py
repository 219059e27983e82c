"""Start a site: copy its exports into the inbox, draft its site file, and check the draft."""

import filecmp
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import Fault, InputError, RunError, WearplanError, guarded
from ..nightly.job import Job
from ..result import check_lines
from ..site import SITE_FILE, Site
from ..sources.loader import matching
from . import draft
from .costs import cost_table
from .site_file import DEFAULTS

_MEANWHILE = "Please report it, and meanwhile write a [[source]] as docs/site-file.md shows."


@dataclass(frozen=True)
class SiteDraft:
    """A site file that was just drafted. Printing it gives the lines of `wearplan init`."""

    path: Path
    questions: dict[int, str]  # what the file asks, by the number of its line
    faults: list[str]  # why any export could not be read
    _lines: list[str] = field(repr=False)

    def __str__(self) -> str:
        return "\n".join(self._lines)


def init_site(root: Path, exports: Iterable[Path], progress: Callable[[str], None]) -> SiteDraft:
    path = root / SITE_FILE
    if path.exists():
        raise InputError(f"{path} exists, and init overwrites nothing. Rename it to draft a new one.")
    files = _inbox_to_be(root, exports)
    drafted = guarded("init", draft, files, progress)
    if isinstance(drafted, Fault):
        raise RunError(f"A fault in Wearplan stopped the draft ({drafted.message}). {_MEANWHILE}")
    if drafted.faults and not drafted.found:
        raise InputError(drafted.faults[0])

    (root / "inbox").mkdir(parents=True, exist_ok=True)
    for name, export in files.items():
        if not (root / name).exists():
            shutil.copyfile(export, root / name)
    path.write_text(drafted.text, "utf-8")

    told = [*drafted.found, *drafted.faults]
    if not files:
        told += [
            f"There are no exports yet. Put them in {root / 'inbox'} with the standard names, or name them to init."
        ]
    elif isinstance(checked := guarded("check", _check, root, drafted.text, progress), Fault):
        told += [f"A fault in Wearplan stopped the check ({checked.message}). Please report it."]
    else:
        told += checked

    lines = drafted.text.splitlines()[1:]  # the first explains the marks
    questions = {number: line.partition("ASK: ")[2] for number, line in enumerate(lines, 2) if "ASK: " in line}
    told += [f"Wrote {path}, with {sum('GUESS' in line for line in lines)} lines marked GUESS."]
    told += [f"  Line {number} asks: {question}" for number, question in questions.items()]
    return SiteDraft(path, questions, drafted.faults, told)


def _inbox_to_be(root: Path, exports: Iterable[Path]) -> dict[str, Path]:
    """Each file by the name that it will have in the site."""
    files = {path.relative_to(root).as_posix(): path for path in matching(root, "inbox/**/*")}
    for export in exports:  # Windows leaves a * for the program to expand
        paths = list(matching(export, "*") if export.is_dir() else matching(export.parent, export.name))
        if not paths:
            raise InputError(f"{export}: there is no such file. Check the path.")
        for path in paths:
            namesake = files.setdefault(f"inbox/{path.name}", path)
            if not filecmp.cmp(namesake, path, shallow=False):
                raise InputError(f"{path}: the inbox would have two files of that name. Rename one.")
    return files


def _check(root: Path, text: str, progress: Callable[[str], None]) -> list[str]:
    """What the draft cannot do yet is told, and does not fail init. The check also shows which costs matter."""
    try:
        with Job(Site.open(root), progress, dry=True) as job:
            summary = job.run(None)
            with_costs = text.removesuffix(DEFAULTS) + cost_table(job.db) + DEFAULTS
    except WearplanError as error:
        return [f"The draft does not run yet: {error}"]
    (root / SITE_FILE).write_text(with_costs, "utf-8")
    for refusal in summary.refused:
        progress(refusal.message)
    return check_lines(summary, most_issues=8)
