"""Freeing what a run can rebuild from the prepared corpus (noisy audio and features), and what stopped runs left."""

import logging
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path

from aurora_cli.errors import some
from aurora_cli.runner.plan_file import PLAN, STEP_NAME, read_plan_file
from aurora_cli.runner.step import is_finished
from aurora_cli.runner.store import cleaning
from aurora_cli.stages.file_hashes import OUTPUT_MARK
from aurora_cli.stages.folder import added_files, beside, claimed, discard
from aurora_cli.stages.lock import BusyError, holder

log = logging.getLogger(__name__)

REBUILDABLE = ("add-noise", "extract")
LEFTOVER = re.compile(rf"\.({STEP_NAME.pattern})\.partial-[0-9a-f]+")
WORKING_FILE = re.compile(rf"\.({STEP_NAME.pattern})\.(scratch|lock)")


def tidy_finished(store: Path) -> None:
    """A run that stops just after publishing a step leaves its checkpoints and lock, and nothing visits it again."""
    names = {found[1] for path in store.iterdir() if (found := WORKING_FILE.fullmatch(path.name))}
    for step in (store.resolve() / name for name in names):
        if is_finished(step):
            with suppress(BusyError, OSError), claimed(step):
                shutil.rmtree(beside(step, "scratch"), ignore_errors=True)


def _size(folder: Path) -> int:
    return sum(Path(parent, name).lstat().st_size for parent, _, names in os.walk(folder) for name in names)


def _scope(folder: Path) -> tuple[Path, set[str] | None]:
    """The store, and the steps in it that are this folder's: None for all."""
    if not (folder / PLAN).exists() and (folder / OUTPUT_MARK).exists():
        return folder.resolve(), None
    store, entries = read_plan_file(folder)
    return store, None if store.is_relative_to(folder.resolve()) else {entry.folder.name for entry in entries}


def _removable(store: Path, names: set[str] | None) -> Iterator[tuple[Path, Path]]:
    """Each folder to remove, with the step's folder whose lock guards it."""
    for path in sorted(store.iterdir()):
        leftover = LEFTOVER.fullmatch(path.name)
        step = store / leftover[1] if leftover else path
        if path.is_symlink() or not path.is_dir() or (names is not None and step.name not in names):
            continue
        if leftover:
            yield path, step
        elif path.name.rpartition("-")[0] in REBUILDABLE and is_finished(path):
            if added := added_files(path):
                log.warning("%s is kept, as its stage did not write %s", path, some(added))
            else:
                yield path, step


def clean(folder: Path, dry_run: bool = False) -> dict[Path, int]:
    """Cleans a run's output folder or a whole store. Returns the bytes of each folder removed."""
    store, names = _scope(folder)
    freed: dict[Path, int] = {}
    if not store.is_dir():
        return freed
    with nullcontext() if dry_run else cleaning(store):
        for path, step in _removable(store, names):
            if holder(beside(step, "lock")) or not path.exists():
                continue
            size = _size(path)
            if dry_run:
                freed[path] = size
                continue
            with suppress(BusyError), claimed(step):
                if path == step:
                    discard(path)
                else:
                    shutil.rmtree(path, ignore_errors=True)
                freed[path] = size
    return freed
