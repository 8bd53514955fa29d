import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from msdhmm.io import array_cache
from msdhmm.io.array_cache import cached_arrays, file_identity

ARRAYS = {
    "odd": np.arange(3, dtype=np.int8),
    "large": np.arange(1 << 18, dtype=np.float32).reshape(-1, 4).T,
    "records": np.array([(1, 0.5), (2, 1.5)], [("entry", np.int32), ("cost", np.float32)]),
    "number": np.array(7),
    "empty": np.zeros((0, 2)),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "msdhmm" / "arrays"


def is_made(key="key"):
    """Whether the arrays had to be made. Either way they are right."""
    calls = []
    found = cached_arrays("kind", key, lambda: calls.append(key) or ARRAYS)
    assert list(found) == list(ARRAYS)
    for name, array in found.items():
        np.testing.assert_array_equal(array, ARRAYS[name], strict=True)
        assert array.flags.writeable and array.flags.aligned
    return bool(calls)


def test_arrays_are_made_once_for_each_key(folder):
    assert [is_made(key) for key in "abab"] == [True, True, False, False]


def test_a_change_to_mapped_arrays_does_not_reach_the_file(folder):
    is_made()
    cached_arrays("kind", "key", dict)["large"][:] = 0
    assert not is_made()


@pytest.mark.parametrize("place", [0, 7, 9, 12, 20, 25, 70, 100, 5000, -1])
def test_a_damaged_file_is_made_again(folder, place):
    is_made()
    (path,) = folder.iterdir()
    data = bytearray(path.read_bytes())
    data[place] ^= 64
    path.write_bytes(data)
    assert is_made() and not is_made()


@pytest.mark.parametrize("length", [0, 5, 16, 5000])
def test_a_file_cut_short_is_made_again(folder, length):
    is_made()
    os.truncate(next(folder.iterdir()), length)
    assert is_made() and not is_made()


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    folder.parent.write_text("a file, where a folder should be")
    assert is_made() and is_made()


def test_writers_at_once_leave_one_whole_file(folder):
    with ThreadPoolExecutor(8) as pool:
        assert any(list(pool.map(is_made, ["key"] * 16)))
    assert len(list(folder.iterdir())) == 1 and not is_made()


def test_what_has_gone_longest_unused_makes_room(folder, monkeypatch):
    monkeypatch.setattr(array_cache, "_MOST_BYTES", 2.5 * ARRAYS["large"].nbytes)
    is_made("a"), is_made("b")
    (folder / "abandoned.partial").touch()
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    assert [is_made(key) for key in "acab"] == [False, True, False, True]
    assert not list(folder.glob("*.partial"))


def test_a_file_replaced_by_one_of_its_size_and_date_has_another_identity(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(name)
        os.utime(tmp_path / name, (0, 0))
    before = file_identity(tmp_path / "a")
    assert file_identity((tmp_path / "b").replace(tmp_path / "a")) != before
