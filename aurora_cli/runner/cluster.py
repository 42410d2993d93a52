"""Running a schedule on Slurm: steps that are ready go out in batches, and those of a dead job go again."""

import logging
import re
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
from aurora_cli.runner.slurm import Slurm
from aurora_cli.runner.step import Step
from aurora_cli.stages.folder import beside
from aurora_cli.stages.lock import expire_for_job

log = logging.getLogger(__name__)

SILENCE_SECONDS = 900.0  # of the controller, before the run gives up
# Reasons for waiting that no amount of waiting cures.
HOPELESS = re.compile(
    r"Partition(Config|TimeLimit)|BadConstraints|Invalid|Max\w*PerJob|JobHoldMaxRequeue|launch.failed"
)


@dataclass(frozen=True)
class _Job:
    steps: list[Step]
    file: Path
    log: Path


class _Dispatcher:
    def __init__(self, schedule: Schedule, slurm: Slurm) -> None:
        self.schedule, self.slurm, self.cluster = schedule, slurm, slurm.cluster
        self.folder = schedule.steps[0].folder.parent / "jobs" / slurm.name
        self.jobs: dict[str, _Job] = {}
        self.backlog: list[Step] = []
        self.deaths: Counter[Step] = Counter()
        self.numbers = count(1)
        self.heard = time.monotonic()

    def _batches(self, steps: list[Step], size: int) -> list[list[Step]]:
        """Big steps go alone, and so do those of a dead job, lest one that kills jobs drag others down."""
        alone = [step for step in steps if step.cost > 1 or self.deaths[step]]
        small = [step for step in steps if not (step.cost > 1 or self.deaths[step])]
        return [[step] for step in alone] + [small[at : at + size] for at in range(0, len(small), size)]

    def submit(self) -> None:
        while self.schedule.ready:
            step = self.schedule.take()
            if step.stage in self.cluster.local:
                self.schedule.settle(step, execute(step.task(), 1))
            else:
                self.backlog.append(step)
        by_stage: dict[str, list[Step]] = defaultdict(list)
        for step in self.backlog:
            by_stage[step.stage].append(step)
        sent = set()
        for stage, steps in by_stage.items():
            resources = self.cluster.resources_for(stage)
            batches = self._batches(steps, resources.batch)[: self.cluster.max_jobs - len(self.jobs)]
            files = [self.folder / f"batch-{next(self.numbers)}.json" for _ in batches]
            for batch, file in zip(batches, files, strict=True):
                write_batch(file, batch, resources.cpus)
            started = self.slurm.submit(self.folder, resources, run_batch, [str(file) for file in files])
            for batch, file, (name, job_log) in zip(batches, files, started, strict=True):
                self.jobs[name] = _Job(batch, file, job_log)
                sent.update(batch)
        self.backlog = [step for step in self.backlog if step not in sent]

    def collect(self) -> None:
        try:
            queue = self.slurm.queue()
        except AuroraError:
            if time.monotonic() - self.heard > SILENCE_SECONDS:
                raise
            return
        self.heard = time.monotonic()
        for name, job in list(self.jobs.items()):
            if name not in queue:
                self._settle(name, self.jobs.pop(name))
            elif HOPELESS.search(queue[name]):
                self.slurm.cancel(name)
                for step in self.jobs.pop(name).steps:
                    self._fail(
                        step, f"Slurm cannot start job {name} ({queue[name]}); check its resources", job
                    )

    def _fail(self, step: Step, cause: str, job: _Job) -> None:
        cause += f"; see {job.log}" if job.log.exists() else ""
        note_failure(step.folder, cause)
        self.schedule.settle(step, Outcome("failed", cause))

    def _settle(self, name: str, job: _Job) -> None:
        lost = 0
        for step, outcome in zip_longest(job.steps, read_outcomes(job.file)):
            if outcome or step.finished():
                self.schedule.settle(step, outcome or Outcome("done"))
                continue
            expire_for_job(beside(step.folder, "lock"), name)
            self.deaths[step] += 1
            if self.deaths[step] > self.cluster.retries:
                self._fail(
                    step, f"job {name} ended without finishing it, at attempt {self.deaths[step]}", job
                )
            else:
                self.schedule.retry(step)
                lost += 1
        if lost:
            self.schedule.progress.say(logging.WARNING, f"job {name} ended early; {lost} step(s) go again")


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
    if not schedule.failures and not dispatcher.deaths:
        shutil.rmtree(dispatcher.folder, ignore_errors=True)
