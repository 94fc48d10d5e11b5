import operator
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import closing

import cv2
import numpy as np
import psutil
import pytest

from imaging.errors import InputError
from scoring.batch.isolation import Isolated
from tests.parts import environment
from tests.site import wait_for


def test_the_process_is_kept_through_errors_and_replaced_after_a_crash_or_a_hang():
    with closing(Isolated()) as process:
        first = process.call(os.getpid)
        with pytest.raises(InputError, match="ZeroDivisionError"):
            process.call(operator.truediv, 1, 0)
        assert process.call(os.getpid) == first != os.getpid()
        with pytest.raises(InputError, match="crashed"):
            process.call(signal.raise_signal, signal.SIGKILL)
        process.seconds = 0.5
        with pytest.raises(InputError, match="given up"):
            process.call(time.sleep, 600)
        process.seconds = 600
        last = process.call(os.getpid)
    assert not psutil.pid_exists(first) and not psutil.pid_exists(last)


def test_a_process_that_was_killed_between_calls_is_given_its_arguments_again():
    kept = [1]
    with closing(Isolated()) as process:
        assert process.call(operator.add, kept, [2]) == [1, 2]
        assert process.call(operator.add, kept, [3]) == [1, 3]
        os.kill(process.call(os.getpid), signal.SIGKILL)
        assert process.call(operator.add, kept, [4]) == [1, 4]


@pytest.mark.parametrize("warm", [False, True])
def test_no_process_outlives_a_parent_that_is_killed(warm):
    code = f"""
import os, signal
from scoring.batch.isolation import Isolated
processes = [Isolated(), Isolated()]
for process in processes * {warm}:
    process.start_warm()
print(*(process.call(os.getpid) for process in processes), flush=True)
signal.raise_signal(signal.SIGKILL)
"""
    run = subprocess.run([sys.executable, "-c", code], env=environment(), capture_output=True, timeout=120)

    def ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    first, second = map(int, run.stdout.split())
    wait_for(lambda: ended(first) and ended(second), "the processes to end", 30)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps a process's memory")
def test_a_lack_of_memory_is_named_whichever_library_meets_it():
    with closing(Isolated()) as process:
        process.call(cv2.getNumThreads)
        process.call(resource.setrlimit, resource.RLIMIT_DATA, (2**30, 2**30))
        for call in ((np.ones, 2**30), (cv2.resize, np.ones((2, 2)), (2**14, 2**14))):
            with pytest.raises(InputError, match="not enough memory for this page"):
                process.call(*call)
