"""How long a search may go on."""

import time


class Budget:
    """The length of one round of cooling: a number of steps if given, or else of seconds."""

    def __init__(self, seconds: float, steps: int | None = None) -> None:
        self.seconds, self.steps = max(seconds, 1e-6), steps
        self._started = time.monotonic()

    def used(self, steps: int) -> float:
        if self.steps is not None:
            return steps / self.steps if self.steps else 1.0
        return (time.monotonic() - self._started) / self.seconds
