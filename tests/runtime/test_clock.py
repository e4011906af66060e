import itertools
import time
from unittest import mock

import numba
from numba.core import event

from hubsite.runtime.clock import clock


def test_the_clock_of_time_limits_stands_still_while_a_kernel_compiles():
    def slow(number):
        return number + 1

    readings = []
    slow.__module__, ticks = "hubsite.slow", itertools.count(time.perf_counter(), 1e-6)

    class Reader(event.Listener):
        def on_start(self, _):
            readings.extend([clock(), clock()])

        def on_end(self, _):
            pass

    with mock.patch("time.perf_counter", ticks.__next__):
        with event.install_listener("numba:compile", Reader()):
            assert numba.njit(slow)(1) == 2
        assert readings[0] == readings[1]
        assert clock() < clock()
