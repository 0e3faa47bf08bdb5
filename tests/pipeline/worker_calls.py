"""What tests have a worker do. It imports nothing that would keep one from being forked."""

import os
import sys
from pathlib import Path


def facts(file, _watch):
    """How the worker was started, and whether it has the file open."""
    opened = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
    return "forked" if file in sys.argv else "spawned", file in opened


def die(_argument, _watch):
    os._exit(9)
