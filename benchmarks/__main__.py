"""Run every benchmark in turn."""

import importlib
import pkgutil
from pathlib import Path

for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
    module = importlib.import_module(f"benchmarks.{found.name}") if found.name != "__main__" else None
    if hasattr(module, "main"):
        print(f"\n== {found.name}", flush=True)
        module.main()
