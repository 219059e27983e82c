"""The columns of the asset list, as rules go by them."""

import duckdb
import numpy as np
import pandas as pd

from estimation.arrays import Texts

from ..site.tables import fold

_STANDARD = {fold(name): name for name in ("asset_id", "asset_class", "system_id", "status")}
_NAMES = """
    select distinct name from raw_covariates semi join (from exports where table_name = 'assets') using (load_id)
    order by name"""
_OF_POSITIONS = """
    select coalesce(text, '') as text from positions left join ({}) using (asset_id)
    where in_service order by position_id"""
_OTHER = """
    select asset_id, arg_max(text, (rank, name)) as text
    from raw_covariates join (from asset_rows where row_status = 'used') using (load_id, line)
    where list_contains($names, name) group by asset_id"""


def column_names(db: duckdb.DuckDBPyConnection) -> dict[str, list[str]]:
    """By folded name, each spelling of those that are filled in anywhere."""
    names = {folded: [name] for folded, name in _STANDARD.items()}
    for (name,) in db.sql(_NAMES).fetchall():
        if fold(name) not in _STANDARD:
            names.setdefault(fold(name), []).append(name)
    return names


def column_at_positions(db: duckdb.DuckDBPyConnection, spellings: list[str]) -> Texts:
    """For each position in service, in order. An empty cell is ""."""
    standard = _STANDARD.get(fold(spellings[0]))
    if standard is None:
        found = db.execute(_OF_POSITIONS.format(_OTHER), {"names": spellings})
    else:
        table = "register" if standard == "status" else "assets"
        found = db.execute(_OF_POSITIONS.format(f"select asset_id, {standard} as text from {table}"))
    return found.df()["text"].to_numpy(object)


def column_of_assets(db: duckdb.DuckDBPyConnection, spellings: list[str]) -> dict[str, str]:
    """By asset, wherever it is filled in."""
    standard = _STANDARD.get(fold(spellings[0]))
    query = _OTHER if standard is None else f"select asset_id, {standard} as text from register"
    found = db.execute(
        f"from ({query}) semi join assets using (asset_id) where text is not null order by all",
        {} if standard else {"names": spellings},
    )
    return dict(found.fetchall())


def comparable(text: str) -> str:
    """A cell without its letter case, its spacing, and what a spreadsheet may have done to a number."""
    text = " ".join(text.casefold().split())
    whole = text.removesuffix(".0")
    return (whole.lstrip("0") or "0") if whole.isdigit() else text


def all_comparable(texts: Texts) -> Texts:
    codes, distinct = pd.factorize(texts)
    return np.array([comparable(text) for text in distinct], object)[codes]
