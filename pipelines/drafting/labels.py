"""The descriptions that are most worth a person's time to label."""

import heapq
from collections import defaultdict
from pathlib import Path

import duckdb
import numpy as np

from ..publish.tables import write_csv
from ..sql import put
from . import lexicon
from .wordings import plain

_CANDIDATES = 20_000
_LEFT = 0.4  # of a word's worth, once a text that has it is chosen
_COLUMNS = {"description": "varchar", "component": "varchar", "failure_mode": "varchar", "orders": "bigint"}
# Texts that differ only in their long numbers are one. Money counts for half, where there is any.
_QUERY = f"""
    with uncoded as (
        select description, greatest(o.cost, 0) as cost, o.component, o.failure_mode,
            component_confidence as confidence, plain_text(description) as key
        from order_rows o join corrected_orders r using (load_id, line) left join described using (description)
        where row_status in ('used', 'no_component') and description is not null
            and (r.component is null or (r.failure_mode is null and o.work_type = 'failure'))
    ),
    alike as (
        select regexp_replace(key, '[0-9]{{3,}}', '', 'g') as words, count(*) as orders,
            coalesce(sum(least(cost, 1e15)::decimal(38, 2)), 0) as cost, min(confidence) as confidence,
            min((description, component, failure_mode)) as first
        from uncoded where key <> '' group by all having not bool_or(key in (select key from labels))
    )
    select first[1], first[2], first[3], orders, words,
        (orders / sum(orders) over () + coalesce(cost / nullif(sum(cost) over (), 0), 0) / 2)
            * (1.1 - coalesce(confidence, 0)) as worth
    from alike order by worth desc, hash(words) limit {_CANDIDATES}"""


def write_labels(db: duckdb.DuckDBPyConnection, path: Path, count: int) -> int:
    """Write them with today's guesses, once the orders have been read. Gives how many; for none there is no file."""
    rows = db.sql(_QUERY).fetchall()
    chosen = [rows[i][:4] for i in _most_telling([row[4] for row in rows], [row[5] for row in rows], count)]
    if chosen:
        put(db, "to_label", _COLUMNS, chosen)
        write_csv(db, "from to_label order by component nulls last, description", path)
    return len(chosen)


def _most_telling(texts: list[str], worth: list[float], count: int) -> list[int]:
    """Each in turn the text whose words, as far as none chosen has them, come up in most of the rest."""
    words = [{word for word in text.split() if lexicon.could_be_a_part(plain(word))} or {text} for text in texts]
    mass = defaultdict[str, float](float)
    for own, each in zip(words, worth, strict=True):
        for word in own:
            mass[word] += each

    def gain(i: int) -> float:
        return worth[i] + sum(mass[word] for word in sorted(words[i])) / np.sqrt(len(words[i]))

    queue, chosen = sorted((-gain(i), i) for i in range(len(texts))), list[int]()
    while queue and len(chosen) < count:
        _, i = heapq.heappop(queue)
        if queue and gain(i) < -queue[0][0]:  # gains only fall, so the queue holds upper bounds
            heapq.heappush(queue, (-gain(i), i))
            continue
        chosen.append(i)
        mass |= {word: mass[word] * _LEFT for word in words[i]}
    return chosen
