"""Match the site's rules with its positions, and say which are of no use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import duckdb
import numpy as np

from estimation.arrays import Ints

from ..site.rules import Rule, Tie, WrittenIn, counting
from ..site.settings import Settings
from ..site.tables import fold
from ..warehouse.asset_columns import all_comparable, column_at_positions, column_names
from ..warehouse.rule_sheets import note_rule, note_unknown_columns
from .matching import Listed, match

REDUNDANCY_GROUP, UNITS_NEEDED = fold("redundancy_group"), fold("units_needed")
# In the languages that headers come in. SAP calls it the ABC indicator.
_RANK_HEADER = re.compile(r"critic|cr[ií]tic|kriti|^crit$|^abc|priorit|prioridad|importan|consequen|riskrank|riskclass")
_MOST_RANKS = 12
# One fit is either of failures that show or of those that stay hidden, whichever are the more.
_STANDBYS_AMONG_OTHERS = """
    insert into remarks select 'standby_among_others', null, null, asset_class || ', ' || component, 'inbox'
    from events join positions using (position_id) group by asset_class, component
    having least(count(*) filter (kind = 'failure'), count(*) filter (kind = 'hidden_failure')) >= 3"""


@dataclass(frozen=True)
class RankColumn:
    """One that looks like a criticality, and that no rule goes by."""

    name: str
    ranks: tuple[tuple[str, int], ...]  # each with its positions; "" is an empty cell
    said_to_matter: bool = False


@dataclass(frozen=True)
class SiteRules:
    """The lists run side by side, by cohort."""

    listed: list[Listed]
    matched: list[dict[str, Ints]]
    unused_ranks: list[RankColumn]


def apply_rules(
    db: duckdb.DuckDBPyConnection, settings: Settings, names: Sequence[tuple[str, str]], sizes: Sequence[int]
) -> SiteRules:
    rules, known = settings.rules, column_names(db)
    faulty = note_unknown_columns(db, settings)
    wanted = sorted((rules.columns | {REDUNDANCY_GROUP, UNITS_NEEDED}) & known.keys())
    edges = np.cumsum(sizes)[:-1]
    columns = {name: np.split(all_comparable(column_at_positions(db, known[name])), edges) for name in wanted}
    listed = [
        Listed(*name, size, {column: own[place] for column, own in columns.items()})
        for place, (name, size) in enumerate(zip(names, sizes, strict=True))
    ]
    matched = match(rules, listed)

    of_cohorts = [rules.of_cohort(*name) for name in names]
    used = {rule for own in of_cohorts for rule in own}
    for rule in (*(each for each in rules if not each.section.where and each not in used), *matched.unused):
        if rule not in faulty:
            note_rule(db, "unused_cohort", rule, _described(rule))
    for tie in dict.fromkeys((*(tie for own in of_cohorts for tie in counting(own)[1]), *matched.ties)):
        note_rule(db, "contradicting_rules", tie.loser, _contradiction(tie))
    if REDUNDANCY_GROUP in known:
        db.execute(_STANDBYS_AMONG_OTHERS)
    return SiteRules(listed, matched.by_cohort, _unused_ranks(db, settings, known))


def _described(rule: Rule) -> str:
    return rule.selection if rule.origin == WrittenIn.SHEET else f"#{rule.row}: {rule.selection}"


def _contradiction(tie: Tie) -> str:
    loser, winner = (f"{getattr(rule.section, tie.key)} by {rule.name}" for rule in (tie.loser, tie.winner))
    return f"{tie.key} is {loser}, but {winner}, which counts"


def _unused_ranks(db: duckdb.DuckDBPyConnection, settings: Settings, known: dict[str, list[str]]) -> list[RankColumn]:
    """One column may have two names, its own and the one that its source gives it."""
    names = sorted(
        (name for name in known if _RANK_HEADER.search(name)), key=lambda name: name not in settings.rules.columns
    )
    found, seen = [], set()
    for name in names:
        values = column_at_positions(db, known[name])
        ranks, counts = np.unique(values.astype(str), return_counts=True)
        contents = tuple(values)
        if name not in settings.rules.columns and contents not in seen and 1 < len(ranks) <= _MOST_RANKS:
            commonest_first = sorted(zip(ranks.tolist(), counts.tolist(), strict=True), key=lambda each: -each[1])
            found.append(RankColumn(known[name][0], tuple(commonest_first)))
        seen.add(contents)
    return found
