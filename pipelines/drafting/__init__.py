"""Draft a site from its exports: wearplan.toml, and the descriptions that are worth labelling."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ..errors import InputError
from ..phrases import plural
from ..sql import CONFIG
from .site_file import site_file
from .sources import Draft
from .survey import Survey, survey
from .tables import draft_sources


@dataclass(frozen=True)
class Drafted:
    text: str
    found: list[str]  # what each export was taken for
    faults: list[str]  # why any could not be read


def draft(files: dict[str, Path], progress: Callable[[str], None]) -> Drafted:
    surveys, faults = list[Survey](), []
    with duckdb.connect(config=CONFIG) as db, tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        db.execute("set enable_progress_bar = false")
        for name, path in files.items():
            progress(f"Looking at {name}")
            try:
                surveys += survey(db, name, path, Path(scratch))
            except InputError as error:
                faults.append(str(error))
    drafts, found = draft_sources(surveys), []
    for each in surveys:
        own = [_described(d) for d in drafts if d.survey is each]
        told = "".join(f", {s.key} {s.value}" for s in each.settings if s.key in ("sheet", "encoding"))
        kind = " and ".join(own) or ("a lookup" if each.columns else "empty")
        found.append(f"{each.name}: {kind}, {plural(each.rows, 'row')}{told}")
    return Drafted(site_file(drafts, surveys), found, faults)


def _described(source: Draft) -> str:
    if source.why_not:
        return f"left out, since {source.why_not}"
    words = {"asset_id": "of", "date": "on", "work_type": "typed by", "interval": "as often as"}
    named = (f'{word} "{column.header}"' for role, word in words.items() if (column := source.first(role)))
    return " ".join([source.table, *named])
