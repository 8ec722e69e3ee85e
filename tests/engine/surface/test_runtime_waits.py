import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from terrafit.engine import Cancelled, Runtime
from terrafit.engine.compat import cached_property


def test_a_cancel_does_not_wait_for_a_call_that_cannot_be_interrupted():
    release = threading.Event()
    with pytest.raises(Cancelled):
        Runtime(is_cancelled=lambda: True).wait_for(release.wait)
    release.set()


def test_work_beside_a_block_runs_during_it_and_keeps_its_notes():
    runtime, started = Runtime(threads=2), threading.Event()

    def work(own):
        own.note("Not for the user.")
        started.set()
        return 7

    with runtime.beside(work) as result:
        assert started.wait(60)
        assert result() == 7
    assert not runtime.notes


def test_work_beside_a_block_stops_when_that_fails():
    stopped = threading.Event()

    def work(own):
        try:
            while not stopped.wait(0.001):
                own.check()
        except Cancelled:
            stopped.set()

    with pytest.raises(OSError), Runtime(threads=2).beside(work):
        raise OSError
    assert stopped.wait(60)


def test_on_one_thread_work_beside_a_block_waits_until_it_is_asked_for():
    threads = []
    with Runtime(threads=1).beside(lambda _: threads.append(threading.get_ident())) as result:
        assert not threads
        result()
    assert threads == [threading.get_ident()]


def test_a_cached_value_is_computed_once_and_holds_up_no_other_object():
    both, calls = threading.Barrier(2, timeout=60), []

    class Slow:
        @cached_property
        def value(self):
            calls.append(self)
            return both.wait()

    first, second = Slow(), Slow()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda each: each.value, [first, first, second, second]))
    assert len(calls) == 2 and found in ([0, 0, 1, 1], [1, 1, 0, 0])
