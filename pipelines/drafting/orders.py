"""The source for a file of work orders."""

import re
from collections import Counter
from collections.abc import Sequence

from ..site.tables import HOURS_IN, TABLES, fold
from ..sources.standardise import lookup_key
from . import headers
from .columns import Column
from .headers import says
from .roles import Choice, Judge, ends
from .sources import Draft
from .vendors import HEADERS
from .wordings import FAILURE, PLANNED, UNPLANNED, plain, spoken_work_type, suggested_work_type, truth

ORDER_ROLES = tuple(TABLES["work_orders"].columns)
_MOST_PARTS = 50


def draft_orders(judge: Judge, chosen: dict[str, Choice], parts: list[Column]) -> Draft:
    draft = Draft(judge.survey, "work_orders")
    draft.take(chosen)
    if parts:
        draft.map("date", *parts, how=("the year alone", "year and month", "year, month and day")[len(parts) - 1])
    if (part := draft.first("component")) and _is_the_asset(part, chosen.get("asset_id"), judge):
        draft.drop("component")
        draft.map("asset_id", part, how=f'ASK: does "{part.header}" name the asset?')
    elif "asset_id" not in chosen or chosen["asset_id"].score < -2:
        draft.drop("asset_id")
        draft.set("constants.asset_id", judge.survey.title, "GUESS. ASK: no column names an asset, so is it all one?")
    elif (asset := chosen["asset_id"]).runner_up and asset.lead < 1 and asset.column.follows(asset.runner_up) != 1:
        draft.map(
            "asset_id", asset.column, how=f'ASK: does "{asset.column.header}" name the asset', runner_up=asset.runner_up
        )
    _second_columns(draft, judge)
    _downtime(draft, judge)
    _work_types(draft, judge)
    if "component" not in draft.columns and (column := _unnamed_component(draft)):
        draft.map("component", column)
    return draft


def _is_the_asset(part: Column, asset: Choice | None, judge: Judge) -> bool:
    """On a ship or in one plant, the numbered machines are often called its components."""
    numbered = part.share(lambda value: re.search(r"\d", value)) > 0.5 and not part.is_number
    return numbered and judge.score("asset_id", part) > (asset.score if asset else 0) + 2


def _second_columns(draft: Draft, judge: Judge) -> None:
    """A vendor's planned date stands in for a missing actual one, and a cost may come in parts."""
    known = [fold(name) for name in HEADERS["work_orders"]["date"]]
    if (first := draft.first("date")) and fold(first.header) in known:
        dates = [first, *(column for column in draft.spare if column.dating and fold(column.header) in known)]
        if dates[1:]:
            best = sorted(dates, key=lambda column: known.index(fold(column.header)))[:2]
            draft.map("date", *best, how="the first that is filled in")
    if (first := draft.first("cost")) and says(first.header, headers.PART_OF_A_COST):
        others = [c for c in draft.spare if judge.score("cost", c) > 0 and says(c.header, headers.PART_OF_A_COST)]
        if others:
            draft.map("cost", first, *others, how="their sum")


def _downtime(draft: Draft, judge: Judge) -> None:
    if column := draft.first("downtime_hours"):
        units = [c for c in draft.spare if c.weight(lambda value: value.lower() in HOURS_IN) > 0.9 and c.distinct < 6]
        if units:
            draft.map("downtime_unit", units[0])
        elif unit := headers.unit_of_time(column.header):
            draft.set("constants.downtime_unit", unit, "GUESS")
        elif not (column.is_duration or says(column.header, r"\bh(ours?|rs?|oras?|eures?)?\b|std|stunden|\bore\b")):
            draft.set("constants.downtime_unit", "hours", "GUESS. ASK: is it in hours, minutes, seconds or days?")
        return
    if not (start := draft.first("date")) or not start.dating:
        return
    for end in sorted((c for c in draft.spare if c.dating), key=lambda column: -judge.hint("end", column)):
        unnamed = (
            not (judge.hint("date", start) or judge.hint("date", end)) and end.share(lambda value: ":" in value) > 0.9
        )
        named = judge.hint("end", end) > 0 and headers.begins_something(start.header)
        if ends(end, start) and (named or unnamed):
            draft.map("end", end, how="the downtime runs from the date to this")
            for role, day in (("time", start), ("end", end)):
                clock = draft.survey.columns[draft.survey.columns.index(day) + 1 :][:1]
                if clock and clock[0].is_duration and clock[0] in draft.spare:
                    draft.map(role, *([end] if role == "end" else []), clock[0])
            return


def _work_types(draft: Draft, judge: Judge) -> None:
    text = draft.first("description")
    if text and not draft.first("work_type") and _lists_activities(text):
        draft.map("work_type", text)
    if not (column := draft.first("work_type")):
        return
    draft.codes = Counter(column.counts)
    if link := judge.lookup(column):
        words, draft.codes = link.words(), Counter()
        for code, count in column.counts.items():
            draft.codes[words.get(lookup_key(code), code)] += count
        lookup: dict[str, str | list[str]] = {"file": link.target.name, "key": link.key.header}
        draft.set("lookups.work_type", lookup | {"value": [each.header for each in link.wordy]}, "GUESS")
    elif column.is_flag and says(column.header, f"{PLANNED}|{UNPLANNED}"):
        failed = says(column.header, UNPLANNED)
        for code in (code for code in column.counts if truth(code) is not None):
            draft.meanings[code] = "failure" if truth(code) == failed else "service", "GUESS from the header"
        if column.fullness < 0.9 and column.distinct == 1:  # a tick, with nothing where it is not so
            draft.set("if_empty.work_type", "service" if failed else "failure", "GUESS from the header")


def _lists_activities(text: Column) -> bool:
    few = text.distinct <= min(_MOST_PARTS, text.filled / 5)
    return few and text.lists_work and text.weight(suggested_work_type) > 0.7


def _unnamed_component(draft: Draft) -> Column | None:
    """The one column of words that is left over, or else one whose words the descriptions use."""
    asset, text = draft.first("asset_id"), draft.first("description")
    found = []
    for column in draft.spare:
        named = (
            1 < column.distinct <= _MOST_PARTS and column.share(lambda value: re.search(r"[^\W\d_]{3}", value)) > 0.8
        )
        if (
            not named
            or column.is_flag
            or column.dating
            or column.uniqueness > 0.5
            or (asset and column.follows(asset) > 0.95)
        ):
            continue
        if says(column.header, headers.NOT_A_PART) or column.weight(suggested_work_type) > 0.2:
            continue
        pairs = list(zip(column.sample, text.sample, strict=True))[:2000] if text else []
        quoted = sum(bool(value and words) and plain(value or "") in plain(words or "") for value, words in pairs)
        if quoted > 0.5 * len(pairs) > 0 or (len(draft.spare) == 1 and not text):
            found.append(column)
    return min(found, key=lambda column: column.distinct, default=None)


def type_by_name(drafts: Sequence[Draft]) -> None:
    """A log with no work type is one of failures, unless its name says otherwise or another file has those."""
    bare = [draft for draft in drafts if "work_type" not in draft.columns]
    named = {draft: suggested_work_type(draft.survey.title) for draft in bare}
    elsewhere = len(bare) < len(drafts) or "failure" in named.values()
    for draft, guess in named.items():
        title = draft.survey.title
        if says(draft.columns["date"][0].header, FAILURE):
            guess = "failure"
        elif elsewhere and guess != "failure" and says(title, r"maint|mant|manut|wartung"):
            guess = "replacement" if "component" in draft.columns else "service"
        elif elsewhere and guess != "failure" and says(title, r"error|alarm|alert|warning"):
            guess = "ignore"
        guess = guess if guess and (elsewhere or guess != "ignore") else "failure"
        coded = [f'"{c.header}"' for c in draft.spare if 1 < c.distinct <= min(12, c.filled / 4) and not c.is_number]
        otherwise = f" If not, map columns.work_type to {' or '.join(coded[:4])}" if coded else ""
        draft.set("constants.work_type", guess, f"GUESS. ASK: is every row {spoken_work_type(guess)}?{otherwise}")
