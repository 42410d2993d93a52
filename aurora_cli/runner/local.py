"""Running a schedule on this machine, in worker processes that each take one step after another."""

import dataclasses
import gc
import json
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import Counter
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from aurora_cli.parallel import available_cores
from aurora_cli.runner.execute import Outcome, execute, note_failure
from aurora_cli.runner.schedule import LONG_COST, Schedule
from aurora_cli.runner.step import Step

POLL_SECONDS = 0.2
STOP_SECONDS = 3.0
ATTEMPTS = 2  # of a step whose worker dies

# A forked worker starts with the stages and the user's code imported. Elsewhere forking is unsafe.
PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(connection: Connection) -> None:
    # Ctrl-C reaches the whole process group; the parent alone acts on it, and then terminates us.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.freeze()  # the plan and the modules came with the fork; visiting them would only copy their pages
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(KeyboardInterrupt, EOFError, ConnectionError):
        while request := json.loads(connection.recv_bytes()):
            connection.send_bytes(json.dumps(dataclasses.astuple(execute(*request))).encode())


class _Worker:
    def __init__(self) -> None:
        self.connection, far_end = PROCESSES.Pipe()
        self.process = PROCESSES.Process(target=_serve, args=(far_end,))
        self.process.start()
        far_end.close()

    def send(self, request: Any) -> None:
        with suppress(OSError):  # a dead worker is noticed when its answer is due
            self.connection.send_bytes(json.dumps(request).encode())

    def answer(self) -> Outcome | None:
        """None if the worker has died."""
        with suppress(EOFError, OSError):
            if self.connection.poll():
                return Outcome(*json.loads(self.connection.recv_bytes()))
        return None

    def reap(self) -> str:
        """Waits for the end, forcing it if need be, and says how it came."""
        self.process.join(STOP_SECONDS)
        self.process.kill()
        self.process.join()
        self.connection.close()
        code = self.process.exitcode
        if code >= 0:
            return f"its worker exited with status {code}"
        hints = {-signal.SIGKILL: "; is memory short?", -signal.SIGBUS: "; is the disk full?"}
        return f"its worker died ({signal.strsignal(-code)}){hints.get(code, '')}"


def _share(schedule: Schedule, step: Step, free: int, cores: int) -> tuple[int, int]:
    """The cores to set aside for a step just taken, and the threads that it may use."""
    rivals = 1 + (schedule.long_ready if step.cost >= LONG_COST else schedule.ready)
    reserved = max(1, free // rivals)
    # A long step outlives its neighbours. Where the machine is ours, it may take up their cores later.
    if step.cost >= LONG_COST and cores == available_cores():
        return reserved, max(reserved, cores // rivals)
    return reserved, reserved


def run_locally(schedule: Schedule, cores: int) -> None:
    idle: list[_Worker] = []
    busy: dict[_Worker, tuple[Step, int]] = {}
    deaths: Counter[Step] = Counter()
    try:
        while not schedule.over:
            while schedule.ready and (free := cores - sum(reserved for _, reserved in busy.values())):
                step, worker = schedule.take(), idle.pop() if idle else _Worker()
                reserved, threads = _share(schedule, step, free, cores)
                busy[worker] = step, reserved
                worker.send([step.task(), threads])
            # A program that a step started may hold the pipe open, so the process is asked as well.
            heard = wait([worker.connection for worker in busy], POLL_SECONDS)
            for worker in [w for w in busy if w.connection in heard or not w.process.is_alive()]:
                outcome, (step, _) = worker.answer(), busy.pop(worker)
                if outcome:
                    idle.append(worker)
                    schedule.settle(step, outcome)
                    continue
                cause = worker.reap()
                deaths[step] += 1
                if deaths[step] < ATTEMPTS:
                    schedule.progress.say(
                        logging.WARNING, f"{step.stage} {step.title}: {cause}; trying again"
                    )
                    schedule.retry(step)
                else:
                    note_failure(step.folder, cause)
                    schedule.settle(step, Outcome("failed", cause))
            schedule.tick()
    finally:
        for worker in [*idle, *busy]:
            worker.send(None)
        for worker in busy:
            worker.process.terminate()
        for worker in [*idle, *busy]:
            worker.reap()
