"""How often to do work that renews nothing."""

from .advice import ServiceAdvice, advise_service
from .terms import Served

__all__ = ["Served", "ServiceAdvice", "advise_service"]
