"""The report's table of every position, packed small."""

import duckdb
import numpy as np

from .plain import Json, numbers

_ASSET_ID_LETTERS = 2_000_000  # in all
_NO_ROOM = -1
_CODES = ("strategy", "next_action", "evidence", "control_limit_on", "proposal_id", "proposal_status")
_FIGURES = {"looks": 1, "age": 4, "due": 6, "every": 6, "control_limit": 6, "risk": 3, "saving_per_year": 6}
_QUERY = """
    select asset_id, asset_class, component, strategy, next_action, evidence, reason, notes, control_limit_on, age,
        (due_date - getvariable('as_of'))::double as due,
        interval_to_load as every, proposal_id, proposal_status,
        control_limit,
        (inspection_interval is not null)::int as looks,
        round(100 * failure_probability, 1) as risk,
        saving_per_year
    from recommendations
"""


class _Texts:
    """Each distinct text once, with its number."""

    def __init__(self, room: int) -> None:
        self.numbers = {"": 0}
        self._room = room

    def add(self, text: str) -> int:
        if text not in self.numbers:
            self.numbers[text] = len(self.numbers)
            self._room -= len(text.encode())
        return self.numbers[text]

    def add_if_room(self, text: str) -> int:
        return self.add(text) if self._room > 0 else self.numbers.get(text, _NO_ROOM)


def position_columns(db: duckdb.DuckDBPyConnection, cohorts: list[Json], *, most: int, text_bytes: int) -> Json:
    """Column by column, most urgent first. Words are numbers into `texts`; -1 is a text for which there was no room."""
    table = db.sql(f"{_QUERY} limit {most}").df()
    table = table[np.cumsum(table.asset_id.str.len().to_numpy(dtype=float)) < _ASSET_ID_LETTERS]

    texts = _Texts(text_bytes)
    columns: Json = {name: [texts.add(code) for code in table[name].fillna("")] for name in _CODES}
    reasons = []
    notes = []
    for reason, note in zip(table.reason.fillna(""), table.notes.fillna(""), strict=True):
        reasons.append(texts.add_if_room(reason))
        notes.append(texts.add_if_room(note))
    for name, figures in _FIGURES.items():
        columns[name] = numbers(table[name].to_numpy(dtype=float, na_value=np.nan), figures)

    places = {(cohort["asset_class"], cohort["component"]): place for place, cohort in enumerate(cohorts)}
    return columns | {
        "asset_id": table.asset_id.tolist(),
        "cohort": [places[key] for key in zip(table.asset_class, table.component, strict=True)],
        "reason": reasons,
        "notes": notes,
        "texts": list(texts.numbers),
    }
