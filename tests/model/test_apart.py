import os
import subprocess
import sys
import time

import pytest

from diagapp.model.apart import Crashed, Process, apart
from diagapp.model.errors import Cancelled, InputError
from diagapp.model.parameters import SIZE
from diagapp.model.progress import advance, watched


def test_answers_refusals_and_crashes_come_back():
    assert apart(os.getpid) != os.getpid()
    with pytest.raises(InputError, match="above zero"):
        apart(SIZE.take, "-1 mm")
    with pytest.raises(Crashed, match="status 7"):
        apart(os._exit, 7)
    with pytest.raises(Crashed, match="status 1: no way on"):
        apart(sys.exit, "no way on")


def test_cancelling_ends_the_process():
    def cancel(*_):
        raise Cancelled

    with watched(cancel), pytest.raises(Cancelled):
        apart(time.sleep, 86_400)


def test_a_process_keeps_its_state_through_a_refusal_and_through_printing():
    process = Process()
    try:
        first = process.call(os.getpid)
        process.call(os.write, 1, b"a library's remark")
        with pytest.raises(ZeroDivisionError) as raised:
            process.call(divmod, 1, 0)
        assert "Traceback" in raised.value.__notes__[0]
        assert process.call(os.getpid) == first
    finally:
        process.close()
    assert not process.alive


def count_slowly():
    advance("Counting", 0.4)
    time.sleep(86_400)


def test_progress_is_passed_on():
    def stop_when_heard(label, fraction):
        if (label, fraction) == ("Counting", 0.4):
            raise Cancelled

    with watched(stop_when_heard), pytest.raises(Cancelled):
        apart(count_slowly)


def test_a_process_whose_owner_dies_ends_and_clears_its_folder(tmp_path):
    code = "import os; from diagapp.model.apart import Process; p = Process(); p.call(os.getpid); os._exit(0)"
    folders = dict.fromkeys(("TMPDIR", "TEMP"), str(tmp_path))
    subprocess.run([sys.executable, "-c", code], env=os.environ | folders, check=True)
    for _ in range(1200):
        time.sleep(0.05 * any(tmp_path.iterdir()))
    assert not any(tmp_path.iterdir())
