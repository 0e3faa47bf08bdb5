"""`pumpanalytics schedule`."""


def schedule() -> None:
    raise NotImplementedError
