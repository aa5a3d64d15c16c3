import queue
import threading

import pytest

from rdcmccc.runtime.throttle import LatestSender


def test_items_put_during_a_sending_give_way_to_the_latest():
    sent, go_on = queue.SimpleQueue(), threading.Event()
    with LatestSender(lambda item: (sent.put(item), go_on.wait())) as sender:
        sender.put(1)
        assert sent.get(timeout=60) == 1
        for item in (2, 3, 4):
            sender.put(item)
        go_on.set()
        assert sent.get(timeout=60) == 4
    assert sent.empty()


def test_a_failure_to_send_is_raised_at_the_end():
    tried = threading.Event()
    with pytest.raises(ZeroDivisionError), LatestSender(lambda item: tried.set() or 1 / item) as sender:
        sender.put(0)
        assert tried.wait(60)
