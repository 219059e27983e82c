"""Draft wearplan.toml from the exports' own headers and codes. Every guess in it is marked."""

import itertools
import json
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import duckdb

from pipelines.drafting.survey import Survey, survey
from pipelines.drafting.vocabulary import suggested_work_type
from pipelines.errors import InputError
from pipelines.ingest.standardise import lookup_key
from pipelines.site.settings import Statuses
from pipelines.site.tables import WORK_TYPES, fold
from pipelines.sql import CONFIG
from pipelines.warehouse.meanings import code_key, status_meaning
from pipelines.wording import plural

_COSTS = """
[defaults]
# No cost is invented. Without these, each cohort's costs come from its orders, if they have any.
# preventive_cost = 1000  # a planned replacement
# failure_cost = 5000     # the whole cost of a failure, lost production included
"""


def draft(files: dict[str, Path], progress: Callable[[str], None]) -> tuple[str, list[Survey], list[str]]:
    """The site file's text, what each export was taken for, and why any could not be read."""
    surveys, faults = [], []
    with duckdb.connect(config=CONFIG) as db, tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
        for name, path in files.items():
            progress(f"Looking at {name}")
            try:
                surveys.append(survey(db, name, path, Path(scratch)))
            except InputError as error:
                faults.append(str(error))
    lines = [
        "# Drafted by wearplan init. Check every line marked GUESS, then run: wearplan check",
        '# currency = "USD"',
    ]
    groups = _alike(surveys)
    starts = [
        min(day for day in (f.first_date for f in group) if day)
        for group in groups
        if group[0].table == "work_orders"
        and group[0].first_date
        and group[0].constants.get("work_type") not in ("inspection", "service", "ignore")
    ]
    if starts and (max(starts) - min(starts)).days > 60:
        lines.append(f"records_from = {max(starts)}  # GUESS: from here every kind of order is present")
    elif starts:
        lines.append(f"# records_from = {min(starts)}  # the first order; set it later if early records are patchy")
    lines.append('# silent_assets = "retire"  # if sold or scrapped assets have no retired date')
    for group in groups:
        lines += _source(group, surveys)
    lines += [*_work_types(surveys), *_statuses(surveys)]
    return "\n".join(lines) + "\n" + _COSTS, surveys, faults


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _alike(surveys: Sequence[Survey]) -> list[list[Survey]]:
    """Files that one source can read: the same columns, and the same name but for its digits."""
    groups: dict[object, list[Survey]] = {}
    for found in surveys:
        if found.table:
            key = tuple(found.header), re.sub(r"[\d_ .()-]+", "", found.name), str(found.constants)
            groups.setdefault(key, []).append(found)
    return list(groups.values())


def _pattern(group: list[Survey], surveys: Sequence[Survey]) -> str:
    """One that later exports with other dates in their names will match too, if it catches no other file."""
    names = [found.name for found in group]
    shared = "".join(
        same[0] for same in itertools.takewhile(lambda same: len(set(same)) == 1, zip(*names, strict=False))
    )
    stem, suffix = shared.removesuffix(Path(names[0]).suffix), Path(names[0]).suffix
    prefix = re.sub(r"[_ -][\d_ .-]*$|\d{4,}[\d_ .-]*$", "", stem)
    if len(names) == 1 and (prefix == stem or any(f.name.startswith(prefix) for f in surveys if f.name not in names)):
        return re.sub(r"([*?\[])", r"[\1]", names[0])
    return re.sub(r"([*?\[])", r"[\1]", prefix) + "*" + suffix


def _source(group: list[Survey], surveys: Sequence[Survey]) -> Iterator[str]:
    found = group[0]
    yield f"\n[[source]]  # {sum(each.rows for each in group):,} rows" + (
        f"; looks like {found.preset}" if found.preset else ""
    )
    yield f"files = {_quoted(_pattern(group, surveys))}"
    yield f'table = "{found.table}"' + "  # GUESS" * (not Path(found.name).name.startswith(str(found.table)))
    for name, headers in found.columns.items():
        value = _quoted(headers[0]) if len(headers) == 1 else f"[{', '.join(map(_quoted, headers))}]"
        how = (
            ""
            if len(headers) == 1
            else {"date": ": the first that is filled in", "cost": ": their sum"}.get(name, ": joined")
        )
        yield f"columns.{name} = {value}" + f"  # GUESS{how}" * (list(map(fold, headers)) != [fold(name)])
    for section, values in (("constants", found.constants), ("extract", found.extract)):
        yield from (f"{section}.{name} = {_quoted(value)}  # GUESS" for name, value in values.items())
    if found.measures:
        yield f"measures = [{', '.join(map(_quoted, found.measures))}]  # GUESS"
    yield from _lookup(group, surveys)
    yield from (f"# {_comment(line)}" for line in found.advice)


def _lookup(group: list[Survey], surveys: Sequence[Survey]) -> Iterator[str]:
    """A small file that has the work type's column once per code gives the codes their words."""
    key = group[0].columns.get("work_type", [""])[0]
    for other in surveys:
        if other.table or key not in other.header or not key or not other.small:
            continue
        place = other.header.index(key)
        wordy = [
            i for i in range(len(other.header)) if i != place and any(len(row[i] or "") > 5 for row in other.small)
        ]
        words = {lookup_key(row[place] or ""): " ".join(filter(None, (row[i] for i in wordy))) for row in other.small}
        if wordy and len(words) == len(other.small):
            other.table, columns = "", ", ".join(_quoted(other.header[i]) for i in wordy)
            for found in group:
                found.codes = sum(
                    (Counter({words.get(lookup_key(code), code): n}) for code, n in found.codes.items()), Counter()
                )
            keys = f"file = {_quoted(other.name)}, key = {_quoted(key)}, value = [{columns}]"
            yield f"lookups.work_type = {{ {keys} }}  # GUESS"


def _work_types(surveys: Sequence[Survey]) -> Iterator[str]:
    counts: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for code, count in (pair for found in surveys for pair in found.codes.most_common()):
        counts[spelling.setdefault(code_key(code), code)] += count
    listed: dict[str | None, list[str]] = {}
    for code, count in counts.most_common():
        texts = [text for found in surveys for text in found.code_texts.get(code, [])]
        votes = Counter(filter(None, map(suggested_work_type, texts)))
        meaning, basis = next((name for name in WORK_TYPES if fold(name) == fold(code)), None), ""
        if not meaning and (meaning := suggested_work_type(code)):
            basis = "GUESS from the code; "
        elif not meaning and votes and votes.most_common(1)[0][1] >= max(3, 0.2 * len(texts), 0.5 * votes.total()):
            meaning, basis = votes.most_common(1)[0][0], "GUESS from the descriptions; "
        example = f', such as "{_comment(texts[0][:50])}"' if texts else ""
        listed.setdefault(meaning, []).append(f"{_quoted(code)},  # {basis}{plural(count, 'order')}{example}")
    yield "\n[work_types]  # every site chooses its own codes, so none of these is known"
    for name in WORK_TYPES:
        yield "\n    ".join([f"{name} = [", *listed[name]]) + "\n]" if name in listed else f"{name} = []"
    if None in listed:
        yield "# No guess for these. Their orders are set aside until each is moved into a list above:"
        yield from (f"#   {line}" for line in listed[None])


def _statuses(surveys: Sequence[Survey]) -> Iterator[str]:
    listed: dict[str | None, list[str]] = {}
    for status, count in sum((found.statuses for found in surveys), Counter[str]()).most_common():
        meaning = status_meaning(status, Statuses())
        listed.setdefault(meaning, []).append(
            f"{_quoted(status)},  # {'GUESS; ' * bool(meaning)}{plural(count, 'order')}"
        )
    if listed:
        yield "\n[statuses]  # only completed orders count"
        yield from (
            "\n    ".join([f"{name} = [", *listed.get(name, [])]) + "\n]" for name in ("completed", "open", "cancelled")
        )
    if None in listed:
        yield "# No guess for these. Their orders are set aside until each is moved into a list above:"
        yield from (f"#   {line}" for line in listed[None])
