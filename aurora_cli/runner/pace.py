"""The time that a run has left, learned from the steps that it has done."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from aurora_cli.runner.step import Step

FEWEST_STEPS = 3  # to learn from, before any time is given
LEAST_SHARE_LEFT = 0.1  # of a running step, however long it has taken

Kind = tuple[str, str, float]  # the stage, the settings' fingerprint and the cost


def _kind(step: Step) -> Kind:
    return step.stage, step.settings.fingerprint, step.cost


def _likes(kind: Kind) -> list[tuple[str, ...]]:
    """The groups of steps that can stand for this kind, the closest first."""
    return [kind[:2], kind[:1], ()]


class Pace:
    """A step is expected to take as long for its cost as those with its settings, or else its stage, or all."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._waiting: Counter[Kind] = Counter()
        self._started: dict[Step, float] = {}
        self._seconds: dict[tuple[str, ...], float] = defaultdict(float)
        self._costs: dict[tuple[str, ...], float] = defaultdict(float)
        self._done = 0
        self._changed = clock()
        self._wall = self._busy = 0.0  # seconds with any step running, and summed over the running steps

    def expect(self, steps: Iterable[Step]) -> None:
        """Replaces the steps to come, and keeps what has been learned."""
        self._waiting = Counter(map(_kind, steps))

    def _advance(self) -> float:
        now = self._clock()
        if running := sum(step.stage != "prepare" for step in self._started):
            self._wall += now - self._changed
            self._busy += running * (now - self._changed)
        self._changed = now
        return now

    def start(self, step: Step) -> None:
        self._started[step] = self._advance()
        self._waiting[_kind(step)] -= 1

    def put_back(self, step: Step) -> None:
        self.drop(step)
        self._waiting[_kind(step)] += 1

    def drop(self, step: Step) -> None:
        self._advance()
        del self._started[step]

    def finish(self, step: Step) -> None:
        seconds = self._advance() - self._started.pop(step)
        if step.stage == "prepare":  # it may have been a download, which says nothing about the rest
            return
        self._done += 1
        for group in _likes(_kind(step)):
            self._seconds[group] += seconds
            self._costs[group] += step.cost

    def _expected(self, kind: Kind) -> float:
        group = next(group for group in _likes(kind) if self._costs.get(group))
        return kind[2] * self._seconds[group] / self._costs[group]

    def seconds_left(self) -> float | None:
        now = self._advance()
        if self._done < FEWEST_STEPS or not self._busy:
            return None
        running = [  # a step that is overdue is expected to be as late again
            max(abs(self._expected(_kind(step)) - (now - since)), LEAST_SHARE_LEFT * (now - since))
            for step, since in self._started.items()
        ]
        waiting = sum(count * self._expected(kind) for kind, count in self._waiting.items())
        return max([(waiting + sum(running)) * self._wall / self._busy, *running])


def roughly(seconds: float) -> str:
    if seconds < 58:
        return f"{max(5, 5 * round(seconds / 5))} s"
    if seconds < 90 * 60:
        return f"{round(seconds / 60)} min"
    return f"{seconds / 3600:.1f} h"
