"""Workbooks: choose the sheet, whichever reader gives its rows."""

from collections.abc import Callable

import duckdb

from ...errors import BrokenFile, InputError, suggestion
from ..sheet import HEADER_ROWS, Request, Sheet, find_header, sheet_from_grid
from .tabs import Tab

_NAMED_ENOUGH = 3  # columns, with which a visible sheet is the table whatever a hidden one has


def read(db: duckdb.DuckDBPyConnection, request: Request, reader: Callable[[Request], list[Tab]]) -> Sheet:
    """Read the sheet that the source names, or else the visible one whose header fits best."""
    tabs = _tabs(request, reader)
    if request.sheet and request.sheet not in (names := [tab.name for tab in tabs]):
        raise InputError(f'{request.name}: there is no sheet "{request.sheet}". {suggestion(request.sheet, names)}')
    tabs = [tab for tab in tabs if tab.rows and request.sheet in (None, "", tab.name)]
    if not tabs:
        raise BrokenFile(f"{request.name}: every sheet is empty. Export it again, or remove it.")
    score = {tab.name: find_header(tab.rows[:HEADER_ROWS], request.wanted)[0][:2] for tab in tabs}
    best = max(
        tabs, key=lambda tab: (min(score[tab.name][0], _NAMED_ENOUGH), tab.visible, score[tab.name], len(tab.rows))
    )
    result = sheet_from_grid(db, request, best.rows)
    result.serial_zero = best.serial_zero
    result.tab, result.other_tabs = best.name, [tab.name for tab in tabs if tab.visible and tab is not best]
    rivals = [name for name in result.other_tabs if score[name] == score[best.name] and score[name][0] > 1]
    result.problems += [(None, "sheet_not_read", name) for name in rivals]
    if not (best.visible or request.sheet):
        result.problems.append((None, "hidden_sheet", best.name))
    return result


def _tabs(request: Request, reader: Callable[[Request], list[Tab]]) -> list[Tab]:
    try:
        return reader(request)
    except (InputError, PermissionError, MemoryError):
        raise
    except BaseException as error:  # the readers raise all manner of things, and a panic in Rust is no Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise BrokenFile(f"{request.name}: the workbook is damaged or locked ({error}). Export it again.") from error
