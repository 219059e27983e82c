"""The stages in order, their workers, the Prefect flow and the schedule."""
