"""A fit as bytes, for the warehouse. They are a cache: any that cannot be read are only fitted again."""

import dataclasses
import enum
import io
import pickle
from dataclasses import dataclass
from typing import TypeVar

import zstandard

from estimation.repair.service import ServiceEffect

from ..audit.auditing import Audited
from ..audit.beliefs import EarlierChoices
from ..audit.cohort import Outline
from ..errors import Fault
from ..site.cohort_settings import Chance, Curve
from .fits import AgeFit, Fit
from .services import Progress

T = TypeVar("T")
_PACKAGE = __name__.partition(".")[0]
_OWN_NAMES = ("wearplan", "pipelines")  # installed, and in a checkout
_OWN_FOLDERS = ("audit", "decision", "errors", "facts", "fitting", "site")
_LIBRARIES = ("estimation", "optimization")
_OTHERS = {
    ("datetime", "date"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
}


@dataclass(frozen=True)
class StoredCohortFit:
    fit: Fit | Fault
    audited: Audited


@dataclass(frozen=True)
class StoredServiceFit:
    effect: ServiceEffect | None
    progress: Progress | None


def choices_of(cohort: Outline, fit: Fit | Fault) -> EarlierChoices:
    """For the next run."""
    if isinstance(fit, Fault):
        return cohort.earlier
    wears_out = isinstance(fit, AgeFit) and fit.lifetime is not None and bool(fit.lifetime.wears_out)
    lean = 1.0 if fit.history.repaired else -1.0
    return EarlierChoices(repair_lean=lean if wears_out else 0.0, wore_out=wears_out, had_season=bool(cohort.season))


def pack(stored: object) -> bytes:
    return zstandard.compress(pickle.dumps(stored, 5), 1)


def unpack(data: bytes, kind: type[T]) -> T | None:
    try:
        stored = _DataOnly(io.BytesIO(zstandard.decompress(data))).load()
    except Exception:  # damaged bytes can fail in any way
        return None
    return stored if isinstance(stored, kind) else None


class _DataOnly(pickle.Unpickler):
    """A warehouse may come from someone else. So it can name only arrays and our own records, and no function."""

    def find_class(self, module: str, name: str) -> type:
        if (module, name) in _OTHERS:
            return super().find_class(module, name)
        package, dot, rest = module.partition(".")
        is_own = package in _OWN_NAMES and rest.partition(".")[0] in _OWN_FOLDERS
        if (is_own or package in _LIBRARIES) and name.isidentifier():
            package = _PACKAGE if is_own else package
            found = super().find_class(package + dot + rest, name)
            if _is_record(found):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a fit")


def _is_record(found: object) -> bool:
    if not isinstance(found, type) or found.__module__.partition(".")[0] not in (_PACKAGE, *_LIBRARIES):
        return False
    return dataclasses.is_dataclass(found) or issubclass(found, enum.Enum | tuple | Curve | Chance)
