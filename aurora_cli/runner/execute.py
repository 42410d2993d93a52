"""Running one step in this process, with its log kept. Local workers and cluster jobs both come here."""

import errno
import logging
import os
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from aurora_cli.errors import AuroraError
from aurora_cli.runner.step import is_finished
from aurora_cli.stages.folder import claimed, discard
from aurora_cli.stages.lock import BusyError
from aurora_cli.stages.names import stage_module
from aurora_cli.stages.record import LOG, RECORD

WARNING = "warning: "


@dataclass(frozen=True)
class Outcome:
    """`full` is a failure for lack of space, which every other step would meet as well."""

    state: Literal["done", "busy", "failed", "full"]
    message: str = ""


def working_log(folder: Path) -> Path:
    """A step's log while it runs, and after it has failed."""
    return folder.parent / "logs" / f"{folder.name}.txt"


def failure_note(folder: Path) -> Path:
    """Holds the cause of a step's last failure."""
    return folder.parent / "logs" / f"{folder.name}.failed"


def note_failure(folder: Path, message: str) -> None:
    with suppress(OSError):
        failure_note(folder).parent.mkdir(exist_ok=True)
        failure_note(folder).write_text(message, encoding="utf-8", errors="replace")


def warnings_of(folder: Path) -> list[str]:
    try:
        lines = (folder / LOG).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []
    return [line.removeprefix(WARNING) for line in lines if line.startswith(WARNING)]


class _LogFile(logging.Handler):
    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self.descriptor = descriptor

    def emit(self, record: logging.LogRecord) -> None:
        mark = WARNING if record.levelno >= logging.WARNING else ""
        with suppress(OSError):  # on a full disk the stage itself fails, and says so
            os.write(self.descriptor, f"{mark}{self.format(record)}\n".encode(errors="replace"))


@contextmanager
def _logging_to(path: Path, aloud: bool) -> Iterator[None]:
    """Sends the log there, with all that a user's code or program prints. `aloud` leaves the terminal too."""
    path.parent.mkdir(exist_ok=True)
    root, package = logging.getLogger(), logging.getLogger("aurora_cli")
    handlers, level = root.handlers, package.level
    with path.open("ab", buffering=0) as file:
        root.handlers = [_LogFile(file.fileno()), *(handlers if aloud and level <= logging.INFO else [])]
        package.setLevel(logging.INFO)
        saved = {stream: os.dup(stream) for stream in ([1] if aloud else [1, 2])}
        for stream in saved:
            os.dup2(file.fileno(), stream)
        try:
            yield
        finally:
            with suppress(OSError):
                sys.stdout.flush()
                sys.stderr.flush()
            for stream, copy in saved.items():
                os.dup2(copy, stream)
                os.close(copy)
            root.handlers = handlers
            package.setLevel(level)


def _call_stage(stage: str, out: Path, raw: Mapping[str, Any], inputs: dict[str, Path], jobs: int) -> None:
    module = stage_module(stage)
    function, config = getattr(module, stage.replace("-", "_")), module.resolve(raw)
    if stage in ("combine", "tally"):
        function(list(inputs.values()), out, config)
    elif stage == "score":
        function(inputs["ref"], inputs["hyp"], out, config)
    else:
        options: dict[str, Any] = {"init": inputs.pop("init")} if "init" in inputs else {}
        if extra := [name for name in inputs if name.startswith("with.")]:
            options["extra"] = {name.removeprefix("with."): inputs.pop(name) for name in extra}
        function(*inputs.values(), out, config, jobs=jobs, **options)


def _build(task: Mapping[str, Any], out: Path, jobs: int) -> None:
    failure_note(out).unlink(missing_ok=True)
    if out.exists():  # damaged, or made by a command that no longer matches its name
        discard(out)
    inputs = {name: Path(path) for name, path in task["inputs"].items()}
    # Preparing may download, which takes a while and comes with credits.
    with _logging_to(working_log(out), aloud=task["stage"] == "prepare"):
        try:
            _call_stage(task["stage"], out, task["raw"], inputs, jobs)
        except Exception as error:
            plain = isinstance(error, AuroraError | OSError)
            with suppress(OSError):
                os.write(
                    1, (f"error: {error}\n" if plain else traceback.format_exc()).encode(errors="replace")
                )
            raise
    if not is_finished(out):
        if (out / RECORD).exists():
            discard(out)
        raise AuroraError("a file or code that this step uses has changed since the run began; run it again")
    working_log(out).replace(out / LOG)


def execute(task: Mapping[str, Any], jobs: int) -> Outcome:
    """Builds the folder of `Step.task()`, unless another process has done so or is doing so."""
    out = Path(task["out"])
    try:
        with claimed(out):
            if not is_finished(out):
                _build(task, out, jobs)
    except BusyError as error:
        return Outcome("busy", str(error))
    except Exception as error:
        plain = isinstance(error, AuroraError | OSError)
        message = str(error) if plain else f"{type(error).__name__}: {error}"
        note_failure(out, message)
        # By its words, as the error may have been wrapped by a stage, a library or another program.
        full = any(os.strerror(code) in message for code in (errno.ENOSPC, errno.EDQUOT))
        return Outcome("full" if full else "failed", message)
    return Outcome("done")
