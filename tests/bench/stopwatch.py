"""The time spent in a problem's own functions, which a benchmark leaves out of the solver's."""

import time
from collections.abc import Callable


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = 0.0

    def timed(self, function: Callable) -> Callable:
        def call(*arguments):
            began = time.process_time()
            value = function(*arguments)
            self.seconds += time.process_time() - began
            return value

        return call
