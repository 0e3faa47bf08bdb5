"""Pump and system curves from logs: fitting, identifiability and condition over time."""
