"""How often to do work that renews nothing."""

from pipelines.strategies.services.advice import Service, ServiceAdvice, advise_service
from pipelines.strategies.services.trials import TrialAsset

__all__ = ["Service", "ServiceAdvice", "TrialAsset", "advise_service"]
