"""An earlier name for `estimation.wear.degradation_rates`."""

from estimation.wear.degradation_rates import PaceFit, fit_wear_paces

__all__ = ["PaceFit", "fit_wear_paces"]
