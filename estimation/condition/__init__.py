"""Hazards that depend on covariates and readings, and chains of condition states."""
