"""How often to do work that renews nothing."""

from .advice import Service, ServiceAdvice, advise_service
from .trials import TrialAsset

__all__ = ["Service", "ServiceAdvice", "TrialAsset", "advise_service"]
