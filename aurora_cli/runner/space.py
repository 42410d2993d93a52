"""A run's use of the disk: saying how much it will need, and freeing what it has finished with."""

import logging
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from aurora_cli.runner.clean import REBUILDABLE
from aurora_cli.runner.reservations import Reservation
from aurora_cli.runner.sizes import Sizes
from aurora_cli.runner.step import Step

SETS_AT_ONCE = 4  # test sets on the disk at a time when freeing, about
RETRY_SECONDS = 5.0  # between attempts to free what another run needs

Say = Callable[[int, str], None]


def _reads(step: Step) -> set[Step]:
    """A subset's manifest names audio in the folder that it was taken from."""
    return set(step.needs).union(*(_reads(need) for need in step.needs if need.stage == "subset"))


def _amount(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 0.95e9 else f"{max(1, float(f'{size / 1e6:.2g}')):.0f} MB"


class Space:
    """Lasts for all rounds of a run. With `freeing`, noisy audio and features that this run has built are
    removed once no step of this round, of a later one or of another run reads them.
    """

    def __init__(self, reservation: Reservation, freeing: bool = False) -> None:
        self.reservation, self.freeing = reservation, freeing
        self._coming: dict[Step, None] = {}
        self._readers: Counter[Step] = Counter()
        self._built: set[Step] = set()
        self._unread: set[Step] = set()
        self._announced = False
        self._tried = 0.0

    def reserve(self, steps: Iterable[Step]) -> None:
        """To be called with all of the plan's steps, before asking which are finished."""
        bulky = [step for step in steps if step.stage in REBUILDABLE]
        self.reservation.state(step.folder for step in bulky)
        for step in bulky:
            step.forget_finished()

    def expect(self, steps: Iterable[Step]) -> None:
        """The steps of this round and those expected later."""
        self._coming = dict.fromkeys(steps)
        self._readers = Counter(read for step in self._coming for read in _reads(step))
        self._unread = {step for step in self._built if not self._readers[step]}
        self.free()

    def announce(self, say: Say) -> None:
        """Once, as soon as the corpora are there to be measured."""
        if self._announced or any(step.stage == "prepare" for step in self._coming):
            return
        self._announced = True
        whole, lean = disk_needed(list(self._coming))
        needed, free = lean if self.freeing else whole, shutil.disk_usage(self.reservation.store).free
        message = f"the steps to come need about {_amount(needed)} of disk, and {_amount(free)} is free"
        if needed <= free:
            say(logging.INFO, message)
        elif self.freeing:
            say(logging.WARNING, f"warning: {message}; see `aurora clean`")
        else:
            say(logging.WARNING, f"warning: {message}; with --free-disk they need about {_amount(lean)}")

    def finished(self, step: Step) -> None:
        del self._coming[step]
        if not self.freeing:
            return
        if step.stage in REBUILDABLE:
            self._built.add(step)
        reads = _reads(step)
        self._readers.subtract(reads)
        newly = {read for read in reads if read in self._built and not self._readers[read]}
        blocked = bool(self._unread) and time.monotonic() - self._tried < RETRY_SECONDS
        self._unread |= newly
        if not blocked:
            self.free()

    def free(self) -> None:
        if not self._unread:
            return
        gone = self.reservation.remove_unreserved(step.folder for step in self._unread)
        self._tried = time.monotonic()
        for step in [step for step in self._unread if step.folder in gone]:
            step.forget_finished()
            self._unread.remove(step)
            self._built.remove(step)


def disk_needed(steps: Sequence[Step]) -> tuple[float, float]:
    """Bytes, if all is kept, and at the most if noisy audio and features are freed."""
    sizes = Sizes()
    whole = sum(map(sizes.of, steps))
    passing = sorted(sizes.of(step) for step in steps if step.stage in REBUILDABLE and step.cost <= 1)
    return whole, whole - sum(passing[:-SETS_AT_ONCE])
