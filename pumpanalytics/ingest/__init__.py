"""Bytes to a table as it was logged: encodings, layouts, numbers and timestamps."""
