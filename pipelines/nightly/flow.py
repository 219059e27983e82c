"""Deployments that release 0.2.0 made have `pipelines.nightly.flow.nightly` stored as their entrypoint."""

from ..flows.flow import nightly

__all__ = ["nightly"]
