"""`pumpanalytics check`."""


def check() -> None:
    raise NotImplementedError
