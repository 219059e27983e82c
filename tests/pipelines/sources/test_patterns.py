"""A pattern means the same in every alphabet, and is never slow or wrong in silence."""

import duckdb
import pytest
import regex

from tests.sites import COSTS
from wearplan.sources import patterns

TEXTS = ["côté gauche", "côté", "Öl 42", "Öl ٤٢", "a]é", "né\u00a0là", "é-é", "é\\w", "plain 1"]
LONG = "é" + "a" * 60 + " and more " * 30


@pytest.mark.parametrize(
    "pattern",
    [r"^(\w+)$", r"(\d\d)", r"(\S+)\s", r"^([\w-]+)$", r"([^\w\s])", r"([]\w]{3})", r"\b(t|l)", r"([\W\d]+)", r"(\\w)"],
)
def test_duckdb_agrees_with_the_regex_library(pattern):
    with duckdb.connect() as db:
        columns = patterns.matches(db, "a", pattern, "text"), patterns.extracted(db, "b", pattern, "text")
        found = db.execute(f"select {', '.join(columns)} from unnest(?) as texts(text)", [TEXTS]).fetchall()
    expected = [regex.search(pattern, text) for text in TEXTS]
    assert found == [(bool(each), each[1] if each else "") for each in expected]


def with_pattern(site, pattern, description):
    site.settings(f"[component_patterns]\nseal = ['{pattern}']\n{COSTS}")
    return site.export("work_orders.csv", f"asset_id,date,work_type,description\nP1,2024-01-01,failure,{description}\n")


@pytest.mark.in_memory
def test_a_pattern_whose_parts_overlap_still_matches(site):
    assert list(with_pattern(site, r"(\w|[a-z]| )+seal", f"{LONG}; the seal").run().component) == ["seal"]


def test_a_pattern_that_takes_too_long_is_named(site):
    result = with_pattern(site, pattern := r"(\w|[a-z]| )+\bseal", f"{LONG}; the seal").attempt()
    assert (result.status, f'the pattern "{pattern}" takes too long' in result.err) == (2, True), result.err
