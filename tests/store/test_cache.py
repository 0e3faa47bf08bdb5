"""The cache gives back what was put in or nothing, and tells inputs apart by their content alone."""

import pickle
import shutil
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest

from pumpanalytics.store.cache import Cache
from pumpanalytics.store.kept_results import Fingerprints, KeptResults
from pumpanalytics.workspace import Station

MINUTES = np.datetime64("2025-01-01", "us") + np.arange(2000) * np.timedelta64(1, "m")
ARRAYS = {
    "small": np.arange(5.0),
    "empty": np.zeros((3, 0)),
    "columns": np.asfortranarray(np.arange(3000.0).reshape(3, -1)),
    "strided": np.arange(3000)[::2],
    "flags": np.arange(5001) % 3 == 0,
    "constant": np.broadcast_to(np.nan, 10_000),
    "regular times": np.delete(MINUTES, [5, 6, 900]),
    "odd times": np.random.default_rng(0).permutation(MINUTES),
    "days": MINUTES.astype("datetime64[D]"),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_comes_back_as_it_was(tmp_path, name):
    Cache(tmp_path).put("array", ARRAYS[name])
    np.testing.assert_array_equal(Cache(tmp_path).get("array", np.ndarray), ARRAYS[name], strict=True)


def test_a_damaged_or_foreign_file_is_a_miss(tmp_path):
    kept, values = Cache(tmp_path), np.arange(5000.0)
    kept.put("values", values)
    whole = (tmp_path / "values").read_bytes()
    flipped = whole[:9000] + b"\1" + whole[9001:]
    for content in (b"", whole[:-8], bytes(len(whole)), flipped, pickle.dumps(values)):
        (tmp_path / "values").write_bytes(content)
        assert kept.get("values", np.ndarray) is None
    (tmp_path / "other").write_bytes(whole)
    assert kept.get("other", np.ndarray) is None
    kept.put("function", shutil.which)
    assert kept.get("function", object) is None


@dataclass(frozen=True)
class Curve:
    points: object

    @cached_property
    def size(self):
        return len(self.points)


def test_a_fingerprint_ignores_what_a_value_shares_or_has_cached():
    points = np.ones(3)
    used = Curve([points, points])
    assert used.size == 2
    assert Fingerprints().of(used) == Fingerprints().of(Curve([np.ones(3), np.broadcast_to(1.0, 3)]))


def test_a_fingerprint_tells_all_else_apart():
    dear = Station.model_validate({"tariff": {"price_per_kwh": 0.2}})
    values = [0, 0.0, False, None, "0", (0,), [0], [[0], 0], [0, [0]], {0: 1}, {1: 0}, ["a,b"], ["a", "b"]]
    values += [np.zeros(2), np.zeros(2, int), np.zeros((1, 2)), slice(0), slice(0, None), Curve(0)]
    values += [Station(), dear, shutil.which, shutil.copy]
    assert len(set(map(Fingerprints().of, values))) == len(values)


@pytest.mark.parametrize("value", [lambda: 0, object()])
def test_a_value_that_may_hide_an_input_has_no_fingerprint(value):
    with pytest.raises(TypeError, match="no fingerprint"):
        Fingerprints().of(value)


def test_only_what_a_run_asked_for_is_kept_and_an_unchanged_file_is_not_written(tmp_path):
    done = []

    def night(*wanted):
        results = KeptResults(Cache(tmp_path), "results")
        for name in wanted:
            results.result([name], lambda name=name: done.append(name) or results.result(["part"], int))
        results.save()
        return (tmp_path / "results").stat().st_ino, len(Cache(tmp_path).get("results", dict))

    first = night("a", "b")
    assert night("b", "a") == first
    assert [first[1], night("b")[1], night("a", "b")[1]] == [2, 1, 2]
    assert done == ["a", "b", "a"]
