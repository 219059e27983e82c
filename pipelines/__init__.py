"""Maintenance advice from CMMS records.

    result = wearplan.advise(work_orders=orders, assets=assets, settings={"defaults": {"failure_cost": 9000}})
    result = wearplan.Site("my-site").run()

The names in `__all__` and `wearplan.flows.nightly` are public, and keep working in later releases. Nothing else is.
"""

import importlib
from typing import TYPE_CHECKING

from .errors import InputError, RunError, WearplanError
from .version import VERSION

__version__ = VERSION
__all__ = [
    "Backtest",
    "Check",
    "IncompleteRun",
    "InputError",
    "LabelFile",
    "Result",
    "RunError",
    "Site",
    "SiteDraft",
    "WearplanError",
    "WhatIf",
    "Withdrawal",
    "advise",
]

if TYPE_CHECKING:
    from . import flows as flows
    from .api import Backtest, Check, IncompleteRun, LabelFile, Result, Site, SiteDraft, WhatIf, Withdrawal, advise
else:

    def __getattr__(name: str) -> object:
        """The rest need pandas and SciPy, which take seconds to import, so they come on first use."""
        if name == "flows":
            return importlib.import_module(".flows", __name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(".api", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
