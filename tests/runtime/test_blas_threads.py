import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

import msdhmm
from msdhmm.features import extract
from msdhmm.runtime import parallel


def blas_threads():
    return {blas["num_threads"] for blas in ThreadpoolController().select(user_api="blas").info()}


@pytest.fixture(autouse=True)
def two_blas_threads():
    if not (before := blas_threads()):
        pytest.skip("the threads of this BLAS cannot be set")

    def set_threads(count):
        threadpool_limits(count, "blas")
        with threadpool_limits(count, "blas"):  # leaving the block lets other threads set it
            pass

    set_threads(2)
    yield
    set_threads(max(before))


@pytest.mark.parametrize("call", ["tones", "align", "subtitles", "transcribe", "words"])
def test_a_systems_calls_use_one_blas_thread_and_restore_the_callers(samples, monkeypatch, call):
    seen, mfcc = set(), extract.mfcc
    monkeypatch.setattr(extract, "mfcc", lambda *given: seen.update(blas_threads()) or mfcc(*given))
    given = [samples / "in/ann/0.flac", samples / "in/ann/0.txt"]
    getattr(msdhmm.System(samples / "sat"), call)(
        *given[: 1 if call in ("transcribe", "words") else 2]
    )
    assert seen == {1} and 2 in blas_threads()


def test_the_setting_is_restored_when_threads_overlap_and_one_fails():
    entered, first_has_left = threading.Event(), threading.Event()

    @parallel.one_blas_thread()
    def second():
        seen = blas_threads()
        entered.set()
        first_has_left.wait(60)
        return seen

    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(KeyError), parallel.one_blas_thread():
            overlapping = pool.submit(second)
            entered.wait(60)
            raise KeyError
        first_has_left.set()
        assert overlapping.result() == {1}
    assert blas_threads() == {2}
