"""Lock files that need nothing of a shared file system but exclusive creation.

A lock names its holder, who touches it while alive. A holder on this machine is looked up among the
processes, so its death is seen at once. One elsewhere counts as dead after `STALE_SECONDS` of silence.
A holder can thus lose its lock (a suspended job, say), and must `check` before it publishes anything.
"""

import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from aurora_cli.errors import AuroraError

HEARTBEAT_SECONDS = 5.0
STALE_SECONDS = 120.0  # above the minute for which NFS may cache a file's times
UNSIGNED_SECONDS = 1.0  # between creating a lock file and writing one's name in it


class BusyError(AuroraError):
    """Another live process holds the lock."""


@dataclass(frozen=True)
class Lock:
    """`took_over` says that an earlier holder died, and may have left files behind."""

    path: Path
    signature: str
    took_over: bool

    def check(self) -> None:
        if _read(self.path) != self.signature:
            raise BusyError(f"{self.path}: another process took over this lock")


_held: dict[tuple[int, int, Path], Lock] = {}


@cache
def _machine() -> str:
    """Equal for processes that see the same process ids."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}/{Path('/proc/self/ns/pid').stat().st_ino}"
    except OSError:
        return socket.gethostname()


def _birth(pid: int) -> str | None:
    """What tells a live process from an earlier one with its id; None if it is dead."""
    try:
        if not Path("/proc/self/stat").exists():
            os.kill(pid, 0)
            return "-"
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
    except PermissionError:
        return "-"
    except (OSError, ValueError):
        return None
    return None if state in "ZX" else fields[18]


def _read(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return None


def _silence(path: Path) -> float:
    """Seconds since the lock was touched, by the file server's clock where we may write to it."""
    probe = path.with_name(f"{path.name}-{secrets.token_hex(4)}")
    try:
        probe.touch()
        now = probe.stat().st_mtime
        probe.unlink()
    except OSError:
        now = time.time()
    try:
        return now - path.stat().st_mtime
    except FileNotFoundError:
        return 0.0


def _live_holder(path: Path, signature: str) -> str | None:
    fields = signature.split("\n")
    if len(fields) != 6 or not fields[1].isdecimal():
        return "another process" if _silence(path) < UNSIGNED_SECONDS else None
    host, pid, machine, birth, _job, _token = fields
    alive = _birth(int(pid)) in (birth, "-") if machine == _machine() else _silence(path) < STALE_SECONDS
    return f"process {pid} on {host}" if alive else None


def holder(path: Path) -> str | None:
    """Who holds the lock; None if it is free or stale."""
    signature = _read(path)
    return None if signature is None else _live_holder(path, signature)


def expire_for_job(path: Path, job: str) -> None:
    """Makes the lock stale at once if it was taken in this Slurm job, which is known to have ended."""
    if (_read(path) or "").split("\n")[4:5] == [job]:
        with suppress(FileNotFoundError):
            os.utime(path, (0, 0))


def _slurm_job() -> str:
    if "SLURM_ARRAY_JOB_ID" in os.environ:
        return f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ.get('SLURM_ARRAY_TASK_ID')}"
    return os.environ.get("SLURM_JOB_ID", "-")


def _acquire(path: Path, what: str) -> Lock:
    pid, took_over = os.getpid(), False
    fields = [socket.gethostname(), pid, _machine(), _birth(pid), _slurm_job(), secrets.token_hex(8)]
    signature = "\n".join(map(str, fields))
    while True:
        try:
            file = path.open("x", encoding="utf-8")
        except FileExistsError:
            seen = _read(path)
            if seen is not None and (who := _live_holder(path, seen)):
                raise BusyError(f"{what}: is being written by {who}") from None
            if seen is not None and _read(path) == seen:
                path.unlink(missing_ok=True)
                took_over = True
            continue
        try:
            with file:
                file.write(signature)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return Lock(path, signature, took_over)


def _beat(path: Path, released: threading.Event) -> None:
    while not released.wait(HEARTBEAT_SECONDS):
        with suppress(OSError):
            os.utime(path)


@contextmanager
def locked(path: Path, what: str) -> Iterator[Lock]:
    """Holds the lock on `what`, or raises BusyError. A thread may take its own lock again."""
    owner = os.getpid(), threading.get_ident(), path
    if owner in _held:
        yield _held[owner]
        return
    lock = _held[owner] = _acquire(path, what)
    released = threading.Event()
    try:
        threading.Thread(target=_beat, args=(path, released), daemon=True).start()
        yield lock
    finally:
        released.set()
        del _held[owner]
        if _read(path) == lock.signature:
            path.unlink(missing_ok=True)
