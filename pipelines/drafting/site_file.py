"""The text of a drafted wearplan.toml. Every guess in it is marked."""

import itertools
import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from ..phrases import plural
from ..site.tables import fold
from ..warehouse.meanings import code_key
from . import codes, patterns
from .entries import entry
from .sources import Draft
from .survey import Survey
from .vendors import PRESETS

DEFAULTS = """
[defaults]
# No cost is invented. Without these, each cohort's costs come from its orders, if they have any.
# preventive_cost = 1000  # a planned replacement
# failure_cost = 5000     # the whole cost of a failure, lost production included
"""
_THIN_YEAR = 0.15  # of the usual year's orders: early years with fewer were not being recorded in full


def site_file(drafts: Sequence[Draft], surveys: Sequence[Survey]) -> str:
    used = [draft for draft in drafts if not draft.why_not]
    groups = _alike(drafts)
    lines = [
        "# Drafted by wearplan init. Check every line marked GUESS, answer each ASK, then run: wearplan check",
        '# currency = "USD"',
        *_records_from([group for group in groups if group[0].table == "work_orders" and not group[0].why_not]),
        '# silent_assets = "retire"  # if sold or scrapped assets have no retired date',
    ]
    for group in groups:
        source = list(_source(group, surveys))
        why_not = group[0].why_not
        lines += ["", f"# Left out, since {why_not}:", *(f"# {line}" for line in source)] if why_not else ["", *source]
    guesses = codes.guess_codes(used)
    meanings = {code_key(each.code): each.meaning for each in guesses}
    lines += [*codes.work_types(guesses), *codes.statuses(used), *_patterns(used, meanings)]
    return "\n".join(lines) + "\n" + DEFAULTS


def _alike(drafts: Sequence[Draft]) -> list[list[Draft]]:
    """Files that one source can read: the same columns, and the same name but for its digits."""
    groups: dict[object, list[Draft]] = {}
    for draft in drafts:
        found = draft.survey
        fixed = [
            (s.key, s.value)
            for s in (*found.settings, *draft.settings.values())
            if s.key.startswith(("constants.w", "sheet"))
        ]
        key = tuple(c.header for c in found.columns), re.sub(r"[\d_ .()-]+", "", found.name), draft.table, str(fixed)
        groups.setdefault(key, []).append(draft)
    return [sorted(group, key=lambda draft: -draft.survey.rows) for group in groups.values()]


def _records_from(groups: list[list[Draft]]) -> Iterator[str]:
    starts, firsts = [], []
    for group in groups:
        kind = group[0].settings.get("constants.work_type")
        dated = [column.dating.days for draft in group if (column := draft.first("date")) and column.dating]
        days = np.sort(np.concatenate([[], *dated]))
        if len(days := days[np.isfinite(days)]) and not (kind and kind.value in ("inspection", "service", "ignore")):
            years, counts = np.unique([date.fromordinal(int(day)).year for day in days], return_counts=True)
            full = years[np.argmax(counts >= _THIN_YEAR * np.quantile(counts, 0.75))]
            firsts.append(date.fromordinal(int(days[0])))
            starts.append(date(full, 1, 1) if full > years[0] + 1 and len(days) > 200 else firsts[-1])
    if starts and (max(starts) - min(firsts)).days > 60:
        yield f"records_from = {max(starts)}  # GUESS: from here every kind of order seems to be recorded in full"
    elif starts:
        yield f"# records_from = {min(starts)}  # about the first order; set it later if early records are patchy"


def _pattern(group: list[Draft], surveys: Sequence[Survey]) -> str:
    """One that later exports with other dates in their names will match too, if it catches no other file."""
    names = list(dict.fromkeys(draft.survey.name for draft in group))
    shared = "".join(
        same[0] for same in itertools.takewhile(lambda same: len(set(same)) == 1, zip(*names, strict=False))
    )
    stem, suffix = shared.removesuffix(Path(names[0]).suffix), Path(names[0]).suffix
    prefix = re.sub(r"[_ -][\d_ .-]*$|\d{4,}[\d_ .-]*$", "", stem)
    if len(names) == 1 and (prefix == stem or any(f.name.startswith(prefix) for f in surveys if f.name not in names)):
        return re.sub(r"([*?\[])", r"[\1]", names[0])
    return re.sub(r"([*?\[])", r"[\1]", prefix) + "*" + suffix


def _source(group: list[Draft], surveys: Sequence[Survey]) -> Iterator[str]:
    draft = group[0]
    headers = {fold(column.header) for column in draft.survey.columns}
    presets = [f"; looks like {name}" for name, marks in PRESETS.items() if len(set(map(fold, marks)) & headers) > 1]
    yield f"[[source]]  # {plural(sum(each.survey.rows for each in group), 'row')}{''.join(presets[:1])}"
    yield entry("files", _pattern(group, surveys))
    is_named_so = Path(draft.survey.name).name.startswith(draft.table)
    yield entry("table", draft.table, "" if is_named_so else "GUESS")
    for setting in (*draft.settings.values(), *draft.survey.settings):
        line = entry(setting.key, setting.value, setting.comment)
        yield line if setting.needed else f"# {line}"


def _patterns(drafts: Sequence[Draft], meanings: dict[str, str]) -> Iterator[str]:
    """For whatever the orders do not give in a column. Parts are learnt from the work that mends or renews them."""
    minor = ("ignore", "service", "inspection")
    for place, (role, skipped) in enumerate(
        (("component", minor), ("failure_mode", (*minor, "replacement", "overhaul")))
    ):
        texts, costs, orders = list[str](), [], 0.0
        for draft in drafts:
            coded, text, cost, kind = (draft.first(name) for name in (role, "description", "cost", "work_type"))
            constant = draft.settings.get("constants.work_type")
            if (
                not text
                or draft.table == "pm_tasks"
                or (coded and coded.fullness > 0.5)
                or (constant and constant.value in skipped)
            ):
                continue
            prices = np.nan_to_num(cost.numbers).clip(0) if cost else np.zeros(len(text.sample))
            for row, words in enumerate(text.sample):
                if words and not (kind and meanings.get(code_key(kind.sample[row] or "")) in skipped):
                    texts.append(words)
                    costs.append(float(prices[row]))
                    orders += text.rows / len(text.sample)
        if texts:
            found = patterns.draft_patterns(texts, costs)[place]
            yield from patterns.lines(f"{role}_patterns", found, len(texts), orders)
