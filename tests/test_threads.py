"""Work that is shared among threads comes out as if it were done in turn."""

import threading

import pytest

from annotated.jit import in_threads
from tests.threads import use_threads


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_work_may_itself_use_the_threads(monkeypatch, threads):
    use_threads(monkeypatch, threads)
    rows = in_threads(lambda a: in_threads(lambda b: a * b, range(9)), range(30))
    assert rows == [[a * b for b in range(9)] for a in range(30)]


def test_the_earliest_error_is_raised_and_no_later_item_is_begun(monkeypatch):
    use_threads(monkeypatch, 2)
    second_has_failed, begun = threading.Event(), []

    def work(number):
        begun.append(number)
        if number:
            second_has_failed.set()
        second_has_failed.wait(60)
        raise ValueError(number)

    with pytest.raises(ValueError, match="0"):
        in_threads(work, range(9))
    assert sorted(begun) == [0, 1]
