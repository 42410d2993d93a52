"""Which steps are left, which may start, and what became of them."""

import heapq
import logging
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from aurora_cli.errors import AuroraError
from aurora_cli.runner.execute import Outcome, warnings_of, working_log
from aurora_cli.runner.pace import Pace, roughly
from aurora_cli.runner.space import Space
from aurora_cli.runner.step import Step
from aurora_cli.stages.folder import beside
from aurora_cli.stages.lock import holder

log = logging.getLogger(__name__)

LONG_COST = 20.0
SHOWN_WARNINGS = 20
SHOWN_FAILURES = 5
PLAIN_PROGRESS_SECONDS = 30.0
FILLING = {"extract": 1, "add-noise": 2}  # when freeing, what uses a folder up goes before what makes another


def unfinished(goals: Iterable[Step], order: Iterable[Step]) -> list[Step]:
    """The steps to run for `goals`. What only finished steps need is not rebuilt, if cleaned away."""
    seen, left, stack = set(), set(), list(goals)
    while stack:
        if (step := stack.pop()) not in seen:
            seen.add(step)
            if not step.finished():
                left.add(step)
                stack += step.needs
    return [step for step in order if step in left]


class _Progress:
    """A bar on a terminal; in a log file, a line now and then."""

    def __init__(self, total: int, pace: Pace) -> None:
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # no thread, since workers are forked
        self.total, self.done, self.printed = total, 0, time.monotonic()
        self.pace = pace
        hidden = not (sys.stderr.isatty() and log.isEnabledFor(logging.INFO))
        layout = "{n_fmt}/{total_fmt} steps |{bar:20}| {elapsed}{desc}"
        self.bar = tqdm(total=total, bar_format=layout, disable=hidden, leave=False, dynamic_ncols=True)

    def show(self, running: Sequence[Step]) -> None:
        if time.monotonic() - self.printed < (PLAIN_PROGRESS_SECONDS if self.bar.disable else 0.1):
            return
        doing = "".join(f"; {step.stage} {step.title}" for step in running[:3])
        seconds = self.pace.seconds_left()
        left = "" if seconds is None else f", about {roughly(seconds)} left"
        if self.bar.disable:
            log.info("%d/%d steps%s%s", self.done, self.total, left, doing)
        else:
            self.bar.n = self.done
            self.bar.set_description_str(left + doing)
        self.printed = time.monotonic()

    def say(self, level: int, message: str) -> None:
        self.bar.clear()
        log.log(level, "%s", message)


class Schedule:
    """Hands out `steps` (each after those it needs), the ones on the way to long steps first.

    A failure stops only what depends on it. A step that another run is building is set aside and watched.
    The steps expected `later` count toward the time left and the disk. `pace` and `space` outlast a round.
    """

    def __init__(
        self,
        steps: Sequence[Step],
        later: Sequence[Step] = (),
        pace: Pace | None = None,
        space: Space | None = None,
    ) -> None:
        self.steps, self.pace, self.space = steps, pace or Pace(), space
        self.progress = _Progress(len(steps), self.pace)
        self.failures: dict[Step, str] = {}
        self.elsewhere: list[Step] = []
        self.running: list[Step] = []
        self.long_ready = 0
        self._ready: list[tuple[float, int, int]] = []
        self._held: list[Step] = []
        self._index = {step: index for index, step in enumerate(steps)}
        self._users: dict[Step, list[Step]] = defaultdict(list)
        self._lacking: Counter[Step] = Counter()
        self._urgency: dict[Step, float] = {}
        self._warnings: Counter[str] = Counter()
        self._awaited: set[Step] = set()
        for step in reversed(steps):
            ahead = max((self._urgency[user] for user in self._users[step]), default=0.0)
            self._urgency[step] = ahead + (step.cost if ahead or step.cost > 1 else 0.0)
            for need in step.needs:
                if need in self._index:
                    self._users[need].append(step)
                    self._lacking[step] += 1
        for step in steps:
            if not self._lacking[step]:
                self._admit(step)
        self._release()
        self.pace.expect(dict.fromkeys([*steps, *later]))
        if space:
            space.expect([*steps, *later])
            space.announce(self.progress.say)

    @property
    def ready(self) -> int:
        return len(self._ready)

    @property
    def over(self) -> bool:
        return not (self._ready or self.running or self.elsewhere)

    def _offer(self, step: Step) -> None:
        self.long_ready += step.cost >= LONG_COST
        heapq.heappush(self._ready, (-self._urgency[step], self._filling(step), self._index[step]))

    def _filling(self, step: Step) -> int:
        return FILLING.get(step.stage, 0) if self.space and self.space.freeing else 0

    def _admit(self, step: Step) -> None:
        """When freeing, test sets are not made before the models that will use them up."""
        if self._filling(step) and not self._urgency[step]:
            self._held.append(step)
        else:
            self._offer(step)

    def _release(self) -> None:
        if not self._held or (self._ready and self._ready[0][0]):
            return
        if not any(self._urgency[step] for step in (*self.running, *self.elsewhere)):
            while self._held:
                self._offer(self._held.pop())

    def take(self) -> Step:
        step = self.steps[heapq.heappop(self._ready)[-1]]
        self.long_ready -= step.cost >= LONG_COST
        self.running.append(step)
        self.pace.start(step)
        return step

    def retry(self, step: Step) -> None:
        self.running.remove(step)
        self.pace.put_back(step)
        self._offer(step)

    def settle(self, step: Step, outcome: Outcome) -> None:
        """Records what became of a step that was taken."""
        self.running.remove(step)
        name = f"{step.stage} {step.title}"
        if outcome.state == "done":
            self._finish(step)
        elif outcome.state == "busy":
            self.pace.put_back(step)
            self.elsewhere.append(step)
            if step.cost >= LONG_COST and step not in self._awaited:
                self._awaited.add(step)
                self.progress.say(logging.INFO, f"waiting for {name}: {outcome.message}")
        elif outcome.state == "full":
            raise AuroraError(
                f"{name}: {outcome.message}\nFinished steps are kept: free some space "
                "(see aurora clean) and run the same command again, or add --free-disk."
            )
        else:
            self.pace.drop(step)
            self.failures[step] = outcome.message
            if len(self.failures) <= SHOWN_FAILURES:
                self.progress.say(logging.ERROR, f"failed: {name}")
        self._release()

    def _finish(self, step: Step) -> None:
        self.progress.done += 1
        self.pace.finish(step)
        if self.space:
            self.space.finished(step)
            if step.stage == "prepare":
                self.space.announce(self.progress.say)
        for warning in warnings_of(step.folder) if step.stage != "prepare" else ():
            self._warnings[warning] += 1
            if self._warnings[warning] == 1 and len(self._warnings) <= SHOWN_WARNINGS:
                self.progress.say(logging.WARNING, f"warning: {step.stage} {step.title}: {warning}")
        for user in self._users[step]:
            self._lacking[user] -= 1
            if not self._lacking[user]:
                self._admit(user)

    def tick(self) -> None:
        """Shows progress, and takes back the steps that other runs have let go of."""
        for step in list(self.elsewhere):
            if holder(beside(step.folder, "lock")) is None:
                self.elsewhere.remove(step)
                self._offer(step)
        self.progress.show(self.running or self.elsewhere)

    def close(self) -> None:
        self.progress.bar.close()
        if self.space:
            self.space.free()
        if more := self._warnings.total() - min(len(self._warnings), SHOWN_WARNINGS):
            log.warning("%d more warnings, repeats included, are in the steps' log.txt", more)

    def failure_report(self) -> str:
        """Each distinct cause once, with a log to read."""
        causes = {message: step for step, message in reversed(self.failures.items())}
        blocked = len(self.steps) - self.progress.done - len(self.failures)
        lines = [f"{len(self.failures)} of {len(self.steps)} steps failed, and {blocked} could not start"]
        for message, step in list(reversed(causes.items()))[:SHOWN_FAILURES]:
            lines.append(f"{step.stage} {step.title}: {message}")
            if working_log(step.folder).exists():
                lines.append(f"  log: {working_log(step.folder)}")
        return "\n".join(lines)
