"""Prefect flows that run the pipeline on a schedule."""
