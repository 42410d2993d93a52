"""Running a plan, from the steps that are left to the reports."""

import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.runner.clean import tidy_finished
from aurora_cli.runner.enhancement import announce_reuse
from aurora_cli.runner.execute import failure_note
from aurora_cli.runner.pace import Pace
from aurora_cli.runner.plan_file import PLAN, write_plan_file
from aurora_cli.runner.reservations import reserving
from aurora_cli.runner.results import RESULTS, RUN, write_results
from aurora_cli.runner.schedule import Schedule, unfinished
from aurora_cli.runner.selection import Plan, Request
from aurora_cli.runner.space import Space
from aurora_cli.runner.step import Step
from aurora_cli.runner.store import running_in
from aurora_cli.stages.file_hashes import OUTPUT_MARK
from aurora_cli.stages.lock import BusyError, locked
from aurora_cli.stages.record import RECORD

log = logging.getLogger(__name__)


def commands(plan: Plan) -> Iterator[str]:
    """A shell script for the steps that are left."""
    steps = unfinished(plan.goals, plan.graph.steps.values())
    plan.graph.naming.say_what_was_kept()
    plan.graph.naming.offer_to_keep(steps)
    log.info("%d steps to run", len(steps))
    for step in steps:
        yield step.command()
    now = set(steps)
    if later := [step for step in unfinished(plan.later, plan.graph.steps.values()) if step not in now]:
        log.info("%d more depend on settings that those choose; ask again when they are done", len(later))
        yield "# These follow the tuning. Their tuned settings and their folders' names will differ."
        yield from ("# " + step.command().replace("\n", "\n# ") for step in later)


def _open_folders(plan: Plan) -> None:
    out = plan.out
    if (out / RECORD).exists():
        raise AuroraError(f"{out}: is a stage's folder; name another output folder")
    for name in (RESULTS, RUN, PLAN):
        if (out / name).exists() and not (out / OUTPUT_MARK).exists() and not (out / PLAN).exists():
            raise AuroraError(
                f"{out / name}: exists, and is not from `aurora run`; name another output folder"
            )
    for folder in (out, plan.graph.store):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / OUTPUT_MARK).touch()


@contextmanager
def _in_turn(out: Path) -> Iterator[None]:
    """Two runs in one folder write their results one after the other."""
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(locked(out / ".results.lock", str(out)))
                break
            except BusyError:
                time.sleep(0.1)
        yield


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    """So that SIGTERM too stops the workers tidily and cancels the jobs."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _left(plan: Plan, failed: set[Step]) -> list[Step]:
    """The steps to run, without those that an earlier round's failure has put out of reach."""
    steps, hopeless = [], set(failed)
    for step in unfinished(plan.goals, plan.graph.steps.values()):
        if step in hopeless or hopeless.intersection(step.needs):
            hopeless.add(step)
        else:
            steps.append(step)
    return steps


def _run_round(
    plan: Plan, steps: list[Step], executor: Callable[[Schedule], None], pace: Pace, space: Space
) -> Schedule:
    purpose = ", to choose settings on dev first" if plan.later else ""
    log.info("%s: %d steps to run in %s%s", plan.recipe.name, len(steps), plan.graph.store, purpose)
    plan.graph.naming.offer_to_keep(steps)
    plan.graph.naming.note()
    for step in steps:
        failure_note(step.folder).unlink(missing_ok=True)
    later = unfinished(plan.later, plan.graph.steps.values())
    started, schedule = time.monotonic(), Schedule(steps, later, pace, space)
    try:
        executor(schedule)
    finally:
        schedule.close()
    log.info("%d steps done in %.0f s", schedule.progress.done, time.monotonic() - started)
    return schedule


def _run_rounds(plan: Plan, executor: Callable[[Schedule], None], space: Space) -> tuple[Plan, list[str]]:
    """Returns the last plan, and an account of each round's failures."""
    failed: set[Step] = set()
    accounts, pace = [], Pace()
    space.reserve(plan.graph.steps.values())
    while steps := _left(plan, failed):
        schedule = _run_round(plan, steps, executor, pace, space)
        if schedule.failures:
            failed.update(schedule.failures)
            accounts.append(schedule.failure_report())
        if not plan.later:
            break
        plan = plan.again()
        space.reserve(plan.graph.steps.values())
        write_plan_file(plan)
    return plan, accounts


def run_plan(plan: Plan, request: Request, executor: Callable[[Schedule], None]) -> str:
    """Returns the reports' text. If steps fail, results.csv is written for the others all the same."""
    from aurora_cli.report.run import write_reports

    _open_folders(plan)
    write_plan_file(plan)
    announce_reuse(plan.graph.steps.values())
    with running_in(plan.graph.store), reserving(plan.graph.store) as reservation, _terminating_like_ctrl_c():
        tidy_finished(plan.graph.store)
        plan, failures = _run_rounds(plan, executor, Space(reservation, request.free_disk))
    plan.graph.naming.note()
    plan.graph.naming.say_what_was_kept()
    with _in_turn(plan.out):
        write_results(plan)
        if failures:
            raise AuroraError("\n".join(failures))
        return write_reports(plan.out, request.tables, embed_audio=request.embed_audio)
