"""The one document that `wearplan run --json` prints, however the run ends."""

import json
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

from ..errors import InputError


class RunDocument:
    """Only the first ending is printed: a signal may come at any moment, and is answered from another thread."""

    def __init__(self, stream: TextIO, is_wanted: bool) -> None:
        self.is_wanted = is_wanted
        self._stream = stream
        self._unprinted = threading.Lock()

    def published(self, summary: Mapping[str, object], out: Path, shortfall: InputError | None) -> None:
        self._print(
            status="incomplete" if shortfall else "completed",
            exit_status=2 if shortfall else 0,
            error=_described(shortfall) if shortfall else None,
            out=str(out.absolute()),
            **summary,
        )

    def failed(self, error: Exception, exit_status: int) -> None:
        self._print(status="failed", exit_status=exit_status, error=_described(error), out=None)

    def _print(self, **document: object) -> None:
        text = json.dumps(document, allow_nan=False)
        if self.is_wanted and self._unprinted.acquire(blocking=False):
            print(text, file=self._stream, flush=True)


def _described(error: Exception) -> dict[str, object]:
    return {
        "type": "InputError" if isinstance(error, InputError) else "RunError",
        "message": str(error),
        "table": getattr(error, "table", None),
        "row": getattr(error, "row", None),
        "column": getattr(error, "column", None),
    }
