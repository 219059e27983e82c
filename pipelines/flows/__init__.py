"""The nightly job under Prefect."""
