"""Which table each file is, and its source."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..site.cohort_settings import CohortSettings
from ..site.tables import DATED, PARENT, TABLES, fold
from ..sources.layout import date_in_header
from . import headers, identifiers
from .columns import Column
from .headers import says
from .links import Link, find_links
from .orders import ORDER_ROLES, draft_orders, type_by_name
from .readings import draft_readings
from .roles import Choice, Judge
from .sources import Draft, date_in_parts
from .survey import Survey
from .task_lists import draft_tasks

_WEAK = 2.0  # a score below which a column is an asset only for want of a better


def draft_sources(surveys: Sequence[Survey]) -> list[Draft]:
    links = list(find_links(surveys))
    drafts = [draft.finish() for found in surveys if found.columns for draft in _drafts(found, links)]
    lookups = [
        link.target
        for link in links
        if link.wordy and any(link.column in d.columns.get("work_type", ()) for d in drafts)
    ]
    drafts = [draft for draft in drafts if draft.survey not in lookups]
    type_by_name([draft for draft in drafts if draft.table == "work_orders"])
    records = [draft for draft in drafts if draft.table in DATED]
    for draft in (draft for draft in drafts if draft.table == "assets" and records):
        if not any(_lists(draft, other) for other in records):
            draft.why_not = "its IDs are not those of the other files, whose records it would set aside"
    return drafts


def _lists(assets: Draft, records: Draft) -> bool:
    """Whether the list has a fair part of those records' assets."""
    listed, used = (draft.columns.get("asset_id", [None])[-1] for draft in (assets, records))
    if (
        not (listed and used and used.filled)
        or assets.settings.get("extract.asset_id")
        or records.settings.get("extract.asset_id")
    ):
        return True
    names = {fold(value.removesuffix(".0")).lstrip("0") for value in listed.counts}
    return used.weight(lambda value: fold(value.removesuffix(".0")).lstrip("0") in names) > 0.2


def _drafts(found: Survey, links: list[Link]) -> list[Draft]:
    named = next((table for table in TABLES if Path(found.name).name.lower().startswith(table)), None)
    if named == "labels" and any(fold(column.header) == "description" for column in found.columns):
        return [Draft(found, "labels")]
    if any(fold(column.header) == "proposalid" for column in found.columns):
        return [Draft(found, "decisions")]
    headers = {fold(column.header) for column in found.columns}
    if {"questionid", "answer"} <= headers or (named == "corrections" and {"field", "value"} <= headers):
        return [Draft(found, "answers" if "answer" in headers else "corrections")]
    if named == "cohorts" and headers.intersection(map(fold, CohortSettings.model_fields)):
        return [Draft(found, "cohorts")]
    named = None if named in ("decisions", "answers", "corrections", "cohorts") else named
    judge, listing = Judge(found, "work_orders", links), Judge(found, "assets", links)
    key = listing.assign(["asset_id"]).get("asset_id")
    if named in (None, "pm_tasks") and (tasks := draft_tasks(found, links, named == "pm_tasks")):
        return [tasks, *_register_within(tasks, listing)]
    dated = [column for column in found.columns if date_in_header(column.header) and column.is_number]
    if len(dated) > 1 and key and key.column not in dated:
        return _by_year(listing, dated)
    parts = [] if any(judge.score("date", column) > 0 for column in found.columns) else date_in_parts(found)
    chosen = judge.assign([role for role in ORDER_ROLES if role != "date" or not parts], parts)
    if named == "assets" or not (parts or "date" in chosen) or (not named and _is_list(listing, key, chosen, parts)):
        return [_assets(listing)]
    orders = draft_orders(judge, chosen, parts)
    if named != "work_orders" and (readings := draft_readings(orders, links, named)):
        flag = orders.first("work_type")
        if not flag:
            return [readings]
        for code, (meaning, _) in orders.meanings.items():  # telemetry, with a column that marks the failures
            orders.meanings[code] = (meaning if meaning == "failure" else "ignore"), "GUESS from the header"
        return [orders, readings]
    return [orders, *_classes(orders, listing)]


def _register_within(tasks: Draft, listing: Judge) -> list[Draft]:
    """A list that has each asset once may give its class and its age too."""
    asset = tasks.first("asset_id")
    if asset is None or min(asset.uniqueness, asset.fullness) < 0.98:
        return []
    of_tasks = [column for column in tasks.survey.columns if column not in (asset, *tasks.spare)]
    assets = _assets(listing, [*of_tasks, *tasks.ticks])
    return (
        [assets] if assets.first("asset_id") is asset and assets.columns.keys() & {"asset_class", "installed"} else []
    )


def _is_list(listing: Judge, key: Choice | None, as_orders: dict[str, Choice], parts: list[Column]) -> bool:
    """A file with dates is a list of assets if it has each once, and its dates are not those of events."""
    if key is None or key.column.uniqueness < 0.98:
        return False
    if any(link.key is key.column and link.column.uniqueness < 0.98 for link in listing.links):
        return True
    when, asset = parts[0] if parts else as_orders["date"].column, as_orders.get("asset_id")
    if listing.score("installed", when) > 0:
        return True
    if (
        says(f"{when.header} {listing.survey.title}", headers.EVENTS)
        or {"work_type", "work_order_id", "cost"} & as_orders.keys()
    ):
        return False
    numbered = identifiers.counts_rows(key.column) or identifiers.rises_with_the_date(listing.survey, key.column)
    if asset and asset.score < _WEAK < key.score and not numbered:
        return True
    named_as_well = asset and listing.hint("asset_id", key.column) <= listing.hint("asset_id", asset.column) + 0.5
    if asset and named_as_well and asset.column.uniqueness < 0.9:
        return False
    installs = any(listing.score("installed", column) > 1 for column in listing.survey.columns)
    return installs or len(parts) == 1 or says(when.header, "valid|last|updat|creat")


def _assets(judge: Judge, without: Sequence[Column] = ()) -> Draft:
    draft = Draft(judge.survey, "assets")
    draft.take(judge.assign(list(TABLES["assets"].columns), without))
    if "asset_id" not in draft.columns:
        draft.map("asset_id", judge.survey.columns[0])
    if (column := draft.first("installed")) and fold(column.header) == fold("Valid From"):
        draft.drop("installed")
        why = "only if it is that; often it is the day that the record last changed"
        draft.set("columns.installed", column.header, why, needed=False)
    parents = [c for c in judge.survey.columns if says(c.header, headers.PARENT) and c.filled and not c.dating]
    if parents and parents[0] is not draft.first("asset_id"):
        draft.map(PARENT, parents[0])
    if spare := [
        column.header
        for column in draft.spare
        if column not in without and (column.uniqueness < 0.98 or column.is_fraction)
    ]:
        draft.set(
            "columns.duty", spare[0], f"any name lets a column explain failures: {', '.join(spare[:12])}", needed=False
        )
    return draft


def _by_year(listing: Judge, dated: list[Column]) -> list[Draft]:
    """A column for each year or date. The other columns may make an asset list too."""
    assets, draft = _assets(listing, dated), Draft(listing.survey, "readings")
    draft.map("asset_id", assets.columns["asset_id"][0])
    if measure := Judge(listing.survey, "readings", ()).assign(["measure"], [*dated, *draft.columns["asset_id"]]):
        draft.take(measure)
    else:
        shared = set.intersection(*(set(re.findall(r"[^\W\d_]{2,}", column.header)) for column in dated))
        draft.set(
            "constants.measure", " ".join(sorted(shared)) or "score", "GUESS: a name for what the dated columns hold"
        )
    if any(date_in_header(column.header) for column in draft.spare if column not in dated):
        draft.set("measures", [column.header for column in dated], "GUESS: a column for each date; add each new one")
    return [draft, assets] if {"installed", "asset_class"} & assets.columns.keys() and not measure else [draft]


def _classes(orders: Draft, listing: Judge) -> list[Draft]:
    """Orders may give each asset's class, which is worth a list of its own where there is no other."""
    asset = orders.first("asset_id")
    if asset is None or len(orders.columns["asset_id"]) > 1 or any(link.column is asset for link in listing.links):
        return []
    fixed = [
        c for c in orders.spare if 1 < c.distinct <= asset.distinct / 2 and c.follows(asset) == 1 and c.fullness > 0.9
    ]
    best = max(fixed, key=lambda column: listing.score("asset_class", column), default=None)
    if best is None or listing.score("asset_class", best) < 1:
        return []
    draft = Draft(orders.survey, "assets")
    draft.map("asset_id", asset)
    draft.map("asset_class", best)
    return [draft]
