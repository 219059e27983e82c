"""The nightly job under Prefect. Only `nightly` is public."""

import importlib
from typing import TYPE_CHECKING

__all__ = ["nightly"]

if TYPE_CHECKING:
    from .flow import nightly
else:

    def __getattr__(name: str) -> object:
        """Prefect is imported on first use, since the command must choose its settings before that."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(".flow", __name__).nightly

    def __dir__() -> list[str]:
        return list(__all__)
