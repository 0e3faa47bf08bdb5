"""`pumpanalytics demo`."""


def demo() -> None:
    raise NotImplementedError
