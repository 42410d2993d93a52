"""Running a schedule on Slurm: steps that are ready go out in batches, and those of a dead job go again."""

import logging
import shutil
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count, zip_longest
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.runner.batch import read_outcomes, run_batch, write_batch
from aurora_cli.runner.execute import Outcome, execute, note_failure
from aurora_cli.runner.schedule import Schedule
from aurora_cli.runner.slurm import COMPLETING, SICK_NODE, RefusedError, Slurm
from aurora_cli.runner.step import Step
from aurora_cli.stages.folder import beside
from aurora_cli.stages.lock import expire_for_job

log = logging.getLogger(__name__)

LONGEST_PAUSE = 120.0  # seconds between two calls of sbatch that fail


@dataclass
class _Job:
    steps: list[Step]
    file: Path
    log: Path
    reason: str = ""  # for waiting
    since: float = 0.0  # when it was first given


@dataclass
class _Refusals:
    """Of sbatch, one after another."""

    since: float
    pause: float
    until: float = 0.0


class _Dispatcher:
    def __init__(self, schedule: Schedule, slurm: Slurm) -> None:
        self.schedule, self.slurm, self.cluster = schedule, slurm, slurm.cluster
        self.folder = schedule.steps[0].folder.parent / "jobs" / f"{slurm.name}-{next(slurm.rounds)}"
        self.jobs: dict[str, _Job] = {}
        self.backlog: list[Step] = []
        self.deaths: Counter[Step] = Counter()
        self.numbers = count(1)
        self.heard = time.monotonic()
        self.array_size = slurm.max_array
        self.refusals: _Refusals | None = None
        self.was_refused = False
        self.cancelled: set[str] = set()
        self.said: set[str] = set()

    def _say_once(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            self.schedule.progress.say(logging.WARNING, message)

    def _batches(self, steps: list[Step], size: int) -> list[list[Step]]:
        """Big steps go alone, and so do those of a dead job, lest one that kills jobs drag others down."""
        alone = [step for step in steps if step.cost > 1 or self.deaths[step]]
        small = [step for step in steps if not (step.cost > 1 or self.deaths[step])]
        return [[step] for step in alone] + [small[at : at + size] for at in range(0, len(small), size)]

    def submit(self) -> None:
        while self.schedule.ready:
            step = self.schedule.take()
            if self.cluster.is_local(step.stage):
                self.schedule.settle(step, execute(step.task(), 1))
            else:
                self.backlog.append(step)
        by_stage: dict[str, list[Step]] = defaultdict(list)
        for step in self.backlog:
            by_stage[step.stage].append(step)
        for stage, steps in by_stage.items():
            batches = self._batches(steps, self.cluster.resources_for(stage).batch)
            while batches and (room := self.cluster.max_jobs - len(self.jobs)) > 0:
                if self.refusals and time.monotonic() < self.refusals.until:
                    return
                size = min(room, self.array_size)
                self._send(batches[:size])
                batches = batches[size:]

    def _send(self, batches: list[list[Step]]) -> None:
        """Submits one array."""
        resources = self.cluster.resources_for(batches[0][0].stage)
        files = [self.folder / f"batch-{next(self.numbers)}.json" for _ in batches]
        for batch, file in zip(batches, files, strict=True):
            write_batch(file, batch, resources.cpus)
        steps = dict.fromkeys(step for batch in batches for step in batch)
        try:
            started = self.slurm.submit(self.folder, resources, run_batch, [str(file) for file in files])
        except RefusedError as error:
            self.was_refused = True
            if self._tries_again(error, len(batches)):
                return
            for step in steps:
                self._fail(step, str(error))
        else:
            self.refusals = None
            self.array_size = min(self.array_size + 1, self.slurm.max_array)
            for batch, file, (name, job_log) in zip(batches, files, started, strict=True):
                self.jobs[name] = _Job(batch, file, job_log)
        self.backlog = [step for step in self.backlog if step not in steps]

    def _tries_again(self, error: RefusedError, size: int) -> bool:
        """Sets the pause and the size of the next array, unless it is time to give up."""
        if error.cause == "request":
            return False
        now = time.monotonic()
        refusals = self.refusals = self.refusals or _Refusals(now, self.cluster.poll_seconds)
        # A limit counts each job of an array, and not every site names it.
        self.array_size = max(1, size // 2)
        if error.cause == "limit" or self.jobs or size > 1:
            refusals.since = now
        if now - refusals.since > self.cluster.patience_seconds:
            return False
        self._say_once(f"{error}; waiting to try again")
        refusals.until = now + refusals.pause
        if size == 1:
            refusals.pause = min(2 * refusals.pause, LONGEST_PAUSE)
        return True

    def collect(self) -> None:
        try:
            queue = self.slurm.queue()
        except AuroraError as error:
            if time.monotonic() - self.heard > self.cluster.patience_seconds:
                raise
            self._say_once(f"{error}; waiting to try again")
            return
        self.heard = time.monotonic()
        # sbatch can time out and still have made its jobs. Their steps have been submitted anew.
        for name in queue.keys() - self.jobs.keys():
            self._cancel(name)
        for name in list(self.jobs):
            if name in queue:
                self._watch(name, queue[name])
            else:
                self._settle(name, self.jobs.pop(name), "ended early")

    def _cancel(self, name: str) -> None:
        if name not in self.cancelled:
            self.cancelled.add(name)
            self.slurm.cancel(name)

    def _watch(self, name: str, reason: str) -> None:
        job = self.jobs[name]
        if reason != job.reason:
            job.reason, job.since = reason, self.heard
        lasted = self.heard - job.since > self.cluster.patience_seconds
        if SICK_NODE.search(reason) or (reason == COMPLETING and lasted):
            self._cancel(name)
            self._settle(name, self.jobs.pop(name), f"was held by its node ({reason})")
        elif self.slurm.is_hopeless(reason) and lasted:
            self._cancel(name)
            for step in self.jobs.pop(name).steps:
                self._fail(step, f"Slurm cannot start job {name} ({reason}); check its resources", job)
        elif self.slurm.is_hopeless(reason):
            self._say_once(
                f"jobs wait as {reason}; they fail if that lasts {self.cluster.patience_seconds:g} s"
            )
        elif reason.startswith("JobHeld"):
            self._say_once(f"jobs are held ({reason}); the run waits until they are released")

    def _fail(self, step: Step, cause: str, job: _Job | None = None) -> None:
        if job and job.log.exists():
            cause += f"; see {job.log}"
        note_failure(step.folder, cause)
        self.schedule.settle(step, Outcome("failed", cause))

    def _settle(self, name: str, job: _Job, fate: str) -> None:
        if self.refusals:  # there may be room now
            self.refusals.until = 0.0
        lost = 0
        for step, outcome in zip_longest(job.steps, read_outcomes(job.file)):
            if outcome or step.finished():
                self.schedule.settle(step, outcome or Outcome("done"))
                continue
            expire_for_job(beside(step.folder, "lock"), name)
            self.deaths[step] += 1
            if self.deaths[step] > self.cluster.retries:
                self._fail(
                    step, f"job {name} {fate} and did not finish it, at attempt {self.deaths[step]}", job
                )
            else:
                self.schedule.retry(step)
                lost += 1
        if lost:
            self.schedule.progress.say(logging.WARNING, f"job {name} {fate}; {lost} step(s) go again")


def run_on_cluster(schedule: Schedule, slurm: Slurm) -> None:
    """Whatever ends the run early, Ctrl-C included, cancels its jobs."""
    dispatcher = _Dispatcher(schedule, slurm)
    dispatcher.folder.mkdir(parents=True)
    log.info("the jobs are named %s, with logs in %s", slurm.name, dispatcher.folder)
    try:
        dispatcher.submit()
        while not schedule.over:
            time.sleep(slurm.cluster.poll_seconds)
            dispatcher.collect()
            schedule.tick()
            dispatcher.submit()
    except BaseException:
        schedule.progress.say(logging.WARNING, "cancelling the jobs")
        slurm.cancel()
        raise
    if dispatcher.was_refused:  # in case that a job was made all the same
        slurm.cancel()
    if not schedule.failures and not dispatcher.deaths:
        shutil.rmtree(dispatcher.folder, ignore_errors=True)
