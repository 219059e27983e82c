"""Components and failure modes from the text of an order: by a person's label, by a classifier, or by a pattern."""

from typing import TYPE_CHECKING

import duckdb
import numpy as np
import pandas as pd

from ..site.settings import Settings
from ..sql import put
from . import run_sql

if TYPE_CHECKING:
    from estimation.text import Bags

FIELDS = ("component", "failure_mode")
FEWEST_LABELS = 20  # to learn from; fewer count only for their own texts
SURE_ENOUGH = 0.4  # the chance of being right, below which a text is left unassigned
_GUESSES = {"text": "bigint", "label": "varchar", "confidence": "double"}


def interpret(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `described`, with a row for each distinct description, and `classifiers`, which says how each did."""
    run_sql(db, "descriptions", has_patterns=bool(settings.component_patterns or settings.failure_mode_patterns))
    texts, scores, select, joins = None, [], [], []
    for field in FIELDS:
        put(db, "known", {"key": "varchar", "label": "varchar"}, [])
        db.execute("insert into known select key, label from labels where field = ? order by key", [field])
        names, classes = np.unique(db.sql("select label from known").fetchnumpy()["label"], return_inverse=True)
        guesses: pd.DataFrame | list[tuple[()]] = []
        if len(classes) >= FEWEST_LABELS and len(names) > 1 and (labelled := _bags(db, "known")).words:
            from estimation.text import fit_text_classifier  # scikit-learn takes a second to import

            texts, classifier = texts or _bags(db, "texts"), fit_text_classifier(labelled, classes)
            if texts.words:
                best, chance = classifier.predict(texts)
                label = pd.Categorical.from_codes(best, names)
                guesses = pd.DataFrame({"text": np.arange(len(best)), "label": label, "confidence": chance.round(2)})
            scores.append((field, len(classes), classifier.accuracy))
        put(db, f"{field}_guesses", _GUESSES, guesses)
        select.append(_choice(field))
        joins.append(
            f"left join {field}_guesses {field}_g on {field}_g.text = t.rowid "
            f"left join labels {field}_l on {field}_l.key = t.key and {field}_l.field = '{field}'"
        )
    put(db, "classifiers", {"field": "varchar", "labels": "bigint", "accuracy": "double"}, scores)
    db.execute(
        f"create or replace temp table described as select description, {', '.join(select)} "
        f"from texts t {' '.join(joins)}; drop table texts"
    )


def _choice(field: str) -> str:
    """Once there is a classifier, a pattern speaks only where that is unsure, and only in the labels' own names."""
    sure = f"{field}_g.confidence >= {SURE_ENOUGH}"
    names = f"(select label from labels where field = '{field}')"
    by_pattern = f"t.{field} is not null and ({field}_g.text is null or t.{field} in {names})"
    return (
        f"nullif(case when {field}_l.key is not null then {field}_l.label when {sure} then {field}_g.label "
        f"when {by_pattern} then t.{field} end, '') as {field}, "
        f"case when {field}_l.key is not null then 'label' when {sure} then 'classifier' "
        f"when {by_pattern} then 'pattern' when {field}_g.text is not null then 'unsure' end as {field}_from, "
        f"case when {field}_l.key is null then {field}_g.confidence end as {field}_confidence"
    )


def _bags(db: duckdb.DuckDBPyConnection, table: str) -> "Bags":
    """The words of each row's `key`. A long number is some job's or some part's, and says nothing of the next text."""
    from estimation.text import Bags

    words = "list_distinct(string_split(regexp_replace(key, '[0-9]{3,}', ' ', 'g'), ' '))"
    db.execute(
        f"create or replace temp table pairs as from (select rowid::integer as text, unnest({words}) as word from "
        f"{table}) "
        "where word <> ''; create or replace temp table words as select distinct word from pairs order by word"
    )
    pairs = db.sql("select text, words.rowid::integer as word from pairs join words using (word)").fetchnumpy()
    vocabulary = db.sql("from words").fetchnumpy()["word"].tolist()
    db.execute("drop table pairs")
    count = db.sql(f"select count(*) from {table}").fetchall()[0][0]
    return Bags.of(vocabulary, np.asarray(pairs["text"]), np.asarray(pairs["word"]), count)
