"""Arithmetic on series in which NaN stands for a value that is not known."""

import numpy as np

from pumpanalytics.physics.arrays import Bools, Floats


def first_known(*choices: Floats) -> Floats:
    """In each row, the first value that is not NaN."""
    known = choices[0]
    for choice in choices[1:]:
        unknown = np.isnan(known)
        if not unknown.any():
            break
        known = choice if unknown.all() else np.where(unknown, choice, known)
    return known


def only(rows: Bools, values: Floats) -> Floats:
    """Zero in the other rows."""
    return values if rows.all() else np.where(rows, values, 0.0)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    quotient: Floats = np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)
    return quotient
