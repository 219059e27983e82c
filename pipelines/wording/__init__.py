"""Facts in, sentences out. Every sentence of the advice is written here, and no earlier stage reads one.

A module of this folder is found by being here. It registers a function for each kind of fact that it words.
"""

import importlib
import pkgutil

from .dispatch import sentence
from .recommendations import recommendation_rows, sentences

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f".{_module.name}", __name__)

__all__ = ["recommendation_rows", "sentence", "sentences"]
