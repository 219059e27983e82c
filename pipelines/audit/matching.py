"""Which rule sets each key at each position. Rules for a whole cohort are in its settings, and are not matched here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.arrays import Ints, Texts

from ..site.rules import CONSEQUENCE, Rule, RuleBook, Tie, WrittenIn, between, gravest
from ..site.tables import fold
from ..warehouse.asset_columns import comparable

NO_RULE = -1


@dataclass(frozen=True)
class Listed:
    """A cohort's positions in service, with the columns of the asset list that rules go by."""

    asset_class: str
    component: str
    size: int
    columns: dict[str, Texts]  # by folded name, and comparable


@dataclass(frozen=True)
class Matched:
    by_cohort: list[dict[str, Ints]]  # for each key that any sets: each position's rule, by its place in the book
    unused: list[Rule] = field(default_factory=list)
    ties: list[Tie] = field(default_factory=list)


class _Column:
    def __init__(self, values: Texts) -> None:
        self._codes, distinct = pd.factorize(values)
        self._code_of = {value: code for code, value in enumerate(distinct)}

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        order = np.argsort(self._codes, kind="stable")
        return order, np.searchsorted(self._codes[order], np.arange(len(self._code_of) + 1))

    def rows_with(self, values: Sequence[str], among: Ints | None) -> Ints:
        codes = sorted({self._code_of[value] for value in values if value in self._code_of})
        if among is not None:
            return among[np.isin(self._codes[among], codes)]
        order, edges = self._sorted
        return np.concatenate([order[:0], *(order[edges[code] : edges[code + 1]] for code in codes)])


class _Positions:
    """Those of the whole site, cohort after cohort."""

    def __init__(self, cohorts: Sequence[Listed]) -> None:
        sizes = [cohort.size for cohort in cohorts]
        self.edges = np.cumsum([0, *sizes])
        self._classes = _Column(np.repeat(np.array([fold(each.asset_class) for each in cohorts], object), sizes))
        self._components = _Column(np.repeat(np.array([fold(each.component) for each in cohorts], object), sizes))
        self._columns = {
            name: _Column(np.concatenate([cohort.columns[name] for cohort in cohorts])) for name in cohorts[0].columns
        }

    def selected_by(self, rule: Rule) -> Ints:
        rows = None
        for column, values in self._selectors(rule):
            if column is None:
                return np.zeros(0, int)
            rows = column.rows_with(values, rows)
        return np.arange(self.edges[-1]) if rows is None else rows

    def _selectors(self, rule: Rule) -> Iterator[tuple[_Column | None, list[str]]]:
        section = rule.section
        if section.asset_class is not None:
            yield self._classes, [fold(section.asset_class)]
        for name, values in section.where.items():
            yield self._columns.get(fold(name)), list(map(comparable, values))
        if section.component is not None:
            yield self._components, [fold(section.component)]


def match(rules: RuleBook, cohorts: Sequence[Listed]) -> Matched:
    if not (rules.columns and cohorts):
        return Matched([{} for _ in cohorts])
    positions = _Positions(cohorts)
    set_by: dict[str, Ints] = {}
    unused, ties = [], []
    for number, rule in enumerate(rules):
        if not (rule.section.where or rule.origin == WrittenIn.WHAT_IF):
            continue
        rows = positions.selected_by(rule)
        if not len(rows):
            unused.append(rule)
        for key in sorted(rule.section.stated_keys - {CONSEQUENCE}):
            if key not in set_by:
                set_by[key] = np.full(positions.edges[-1], NO_RULE, np.int32)
            earlier = set_by[key][rows]
            set_by[key][rows] = number if rule.section.where else NO_RULE  # a what-if's is in the cohort's settings
            for other in _distinct(earlier):
                if tie := between(key, rules[other], rule):
                    ties.append(tie)
                    if tie.loser is rule:
                        set_by[key][rows[earlier == other]] = other
    if any(rule.section.where and rule.section.consequence for rule in rules):
        set_by[CONSEQUENCE], of_consequence = _consequences(rules, positions)
        ties += of_consequence

    by_cohort = []
    for start, stop in zip(positions.edges[:-1], positions.edges[1:], strict=True):
        by_cohort.append({key: own for key, each in set_by.items() if ((own := each[start:stop]) != NO_RULE).any()})
    return Matched(by_cohort, unused, ties)


def _consequences(rules: RuleBook, positions: _Positions) -> tuple[Ints, list[Tie]]:
    """Of the rules that go by the same columns only the gravest can count, so each position has few to choose from."""
    by_selectors: dict[tuple[frozenset[str], WrittenIn], Ints] = {}
    numbered = ((number, rule) for number, rule in enumerate(rules) if rule.section.consequence)
    ties = []
    for number, rule in sorted(numbered, key=lambda each: each[1].gravity):
        set_by = by_selectors.setdefault((rule.selectors, rule.origin), np.full(positions.edges[-1], NO_RULE, np.int32))
        rows = positions.selected_by(rule)
        for other in _distinct(set_by[rows]):
            ties += gravest([rules[other], rule])[1]
        set_by[rows] = number

    together, index = np.unique(np.column_stack(list(by_selectors.values())), axis=0, return_inverse=True)
    counts = np.full(len(together), NO_RULE)
    for place, numbers in enumerate(together):
        if number_of := {rules[number]: number for number in _distinct(numbers)}:
            winner, own_ties = gravest(list(number_of))
            counts[place] = number_of[winner]
            ties += own_ties
    return counts[index.ravel()], ties


def _distinct(numbers: Ints) -> list[int]:
    return np.flatnonzero(np.bincount(numbers[numbers != NO_RULE])).tolist()
