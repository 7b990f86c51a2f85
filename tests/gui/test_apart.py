import os
import time

import pytest

from diagapp.model.errors import Cancelled, InputError
from diagapp.model.parameters import SIZE
from diagapp.model.progress import watched
from diagapp.project.apart import apart


def test_answers_refusals_and_crashes_come_back():
    assert apart(os.getpid) != os.getpid()
    with pytest.raises(InputError, match="above zero"):
        apart(SIZE.take, "-1 mm")
    with pytest.raises(RuntimeError, match="status 7"):
        apart(os._exit, 7)


def test_cancelling_ends_the_process():
    def cancel(*_):
        raise Cancelled

    with watched(cancel), pytest.raises(Cancelled):
        apart(time.sleep, 86_400)
