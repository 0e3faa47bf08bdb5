"""`pumpanalytics drive`."""


def drive() -> None:
    raise NotImplementedError
