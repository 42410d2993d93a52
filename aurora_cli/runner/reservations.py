"""Which folders the runs in a store still need, so that one run can free folders while others work.

A run reserves its folders, waits for any removal under way, and only then looks at what is finished. A run that
removes takes the lock first and reads the reservations after. So at least one of the two sees the other.
"""

import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aurora_cli.runner.store import live_runs
from aurora_cli.stages.folder import added_files, claimed, discard
from aurora_cli.stages.lock import BusyError, holder, locked
from aurora_cli.store.files import replace_text

FREEING_LOCK = ".free.lock"


class Reservation:
    """One run's. `lock` shows that the run is alive; the file beside it lists the folders' names."""

    def __init__(self, store: Path, lock: Path) -> None:
        self.store, self.lock = store, lock

    def state(self, folders: Iterable[Path]) -> None:
        """On return, no other run will remove these."""
        replace_text(self.lock.with_suffix(".txt"), "\n".join(folder.name for folder in folders))
        while holder(self.store / FREEING_LOCK):
            time.sleep(0.02)

    def _of_others(self) -> set[str] | None:
        """None if some run has not said what it needs."""
        others = [
            lock for lock in self.lock.parent.glob("*.reservation") if lock != self.lock and holder(lock)
        ]
        if len(live_runs(self.store)) != len(others) + 1:
            return None
        try:
            return {name for lock in others for name in lock.with_suffix(".txt").read_text("utf-8").split()}
        except FileNotFoundError:
            return None

    def remove_unreserved(self, folders: Iterable[Path]) -> set[Path]:
        """Returns the folders that are gone. One into which someone has put a file stays."""
        gone = set()
        with suppress(BusyError), locked(self.store / FREEING_LOCK, str(self.store)):
            wanted = self._of_others()
            for folder in folders:
                if wanted is None or folder.name in wanted:
                    continue
                with suppress(BusyError), claimed(folder):
                    if folder.exists() and not added_files(folder):
                        discard(folder)
                    if not folder.exists():
                        gone.add(folder)
        return gone


@contextmanager
def reserving(store: Path) -> Iterator[Reservation]:
    """For use inside `running_in`."""
    path = store / "runs" / f"{secrets.token_hex(8)}.reservation"
    with locked(path, str(store)):
        try:
            yield Reservation(store, path)
        finally:
            path.with_suffix(".txt").unlink(missing_ok=True)
