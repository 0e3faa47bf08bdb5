"""Results that are costly to work out again, each in a file named by a hash of all that it depends on.

Nothing here is needed. A file that is missing, cut short, damaged or from another version is a miss, and
one that cannot be written is not kept. So the folder may be deleted at any time, and a kill spoils nothing.
"""

import io
import pickle
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

_WORD = 8  # bytes: each part of a file is padded to whole words, so that arrays are aligned where they lie
_LARGE = 4096  # bytes: such an array is not copied when it is read
_PLAIN = {
    "numpy": {"dtype", "scalar"},
    "datetime": {"date", "datetime", "time", "timedelta", "timezone"},
    "array": {"array", "_array_reconstructor"},
    "builtins": {"slice"},
    "polars": {"DataFrame"},
    "zoneinfo": {"ZoneInfo"},
}
# These touch no file, so any of their classes is safe to build. Of the other packages only plain records are.
_PURE = ("core", "curves", "economics", "physics", "scenarios", "signals", "verification", "workspace")


class Cache:
    def __init__(self, folder: Path) -> None:
        self._folder, self._used = folder, set[str]()

    def get(self, key: str, kind: type[T]) -> T | None:
        try:
            own_key, value = _unpacked(np.fromfile(self._folder / key, np.uint64))
        except MemoryError:
            raise
        except Exception:  # whatever is wrong with the file, the work is done again
            return None
        if own_key != key or not isinstance(value, kind):
            return None
        self._used.add(key)
        return value

    def put(self, key: str, value: object) -> None:
        try:
            parts, draft = _packed((key, value)), self._folder / "draft"
        except (pickle.PicklingError, AttributeError, TypeError):  # it holds a function, or the like
            return
        self._used.add(key)
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                file.writelines(part.data for part in parts)
            draft.replace(self._folder / key)

    def sweep(self, spared: Iterable[str] = ()) -> None:
        """Delete all else that has been neither read nor written through this object."""
        self._used.update(spared)
        with suppress(OSError):
            for path in list(self._folder.iterdir()):
                if path.name not in self._used:
                    path.unlink()


def _packed(value: object) -> list[NDArray[np.uint64]]:
    """A checksum, the number of parts, their sizes, and the parts: the pickle, and then its large arrays."""
    stream, large = io.BytesIO(), list[pickle.PickleBuffer]()
    _Packer(stream, protocol=5, buffer_callback=large.append).dump(value)
    raw = [np.frombuffer(part, np.uint8) for part in (stream.getbuffer(), *(each.raw() for each in large))]
    padded = [np.append(p, np.zeros(-len(p) % _WORD, np.uint8)) if len(p) % _WORD else p for p in raw]
    words = [np.array([len(raw), *map(len, raw)], np.uint64), *(part.view(np.uint64) for part in padded)]
    return [np.array([part.sum() for part in words]).sum(keepdims=True), *words]


def _unpacked(words: NDArray[np.uint64]) -> Any:
    if words[0] != words[1:].sum():
        raise ValueError("the checksum differs")
    first, parts = 2 + int(words[1]), []
    for size in words[2:first].tolist():
        parts.append(words[first:].view(np.uint8)[:size].data)
        first -= -size // _WORD
    if first != len(words):
        raise ValueError("the length differs")
    return _Unpacker(io.BytesIO(parts[0]), buffers=parts[1:]).load()


def _array(content: bytes, kind: str, shape: tuple[int, ...]) -> NDArray[Any]:
    return np.frombuffer(content, kind).reshape(shape)  # which builds no object


def _constant(content: bytes, kind: str, shape: tuple[int]) -> NDArray[Any]:
    return np.ndarray(shape, kind, np.frombuffer(content, kind).view(np.uint8), 0, (0,))


def _ticking(origins: NDArray[np.int64], counts: NDArray[np.int64], step: int, kind: str) -> NDArray[Any]:
    times: NDArray[Any] = (np.repeat(origins, counts) + np.arange(counts.sum()) * step).view(kind)
    return times


class _Packer(pickle.Pickler):
    """Keeps a constant as one value, and regular times as their breaks."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ZoneInfo):
            return ZoneInfo, (obj.key,)
        if not isinstance(obj, np.ndarray):
            return NotImplemented
        kind = sys.intern(obj.dtype.str)
        if obj.ndim == 1 and len(obj) > 1 and not obj.strides[0]:
            return _constant, (obj[:1].tobytes(), kind, obj.shape)
        if obj.dtype.kind == "M" and obj.ndim == 1 and obj.nbytes >= _LARGE:
            time = obj.view(np.int64)
            step = int(time[1] - time[0])
            firsts = np.append(0, np.flatnonzero(np.diff(time) != step) + 1)
            if 2 * len(firsts) < len(time):
                return _ticking, (time[firsts] - firsts * step, np.diff(firsts, append=len(time)), step, kind)
        content = obj.ravel().view(np.uint8).data
        return _array, ((bytearray if obj.nbytes < _LARGE else pickle.PickleBuffer)(content), kind, obj.shape)


class _Unpacker(pickle.Unpickler):
    """Builds only the product's own values, so that a folder from elsewhere cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if name in _PLAIN.get(package, ()) or (
            module == __name__ and name in ("_array", "_constant", "_ticking")
        ):
            return super().find_class(module, name)
        if package == "pumpanalytics" and "__main__" not in module and "." not in name:
            found = super().find_class(module, name)
            own = isinstance(found, type) and found.__module__ == module
            if own and (is_dataclass(found) or module.split(".")[1] in _PURE):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a cache")
