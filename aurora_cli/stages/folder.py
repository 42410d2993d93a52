"""Stage folders: built under a lock and a temporary name, and renamed when whole."""

import glob
import itertools
import json
import logging
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aurora_cli import __version__
from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.manifest import MANIFEST
from aurora_cli.options import Options
from aurora_cli.parallel import Shard, single_threaded_blas
from aurora_cli.stages.fingerprint import (
    config_code,
    digest,
    folder_fingerprint,
    outside_audio_fingerprint,
    stage_code,
    step_fingerprint,
)
from aurora_cli.stages.lock import BusyError, Lock, locked
from aurora_cli.stages.record import FOLDER_FORMAT, LOG, RECORD, read_record
from aurora_cli.store.checkpoints import drop_damaged
from aurora_cli.store.code import package_code
from aurora_cli.store.files import file_sizes, short_files

__all__ = ["FOLDER_FORMAT", "RECORD", "Build", "building", "read_record", "shared_scratch"]

log = logging.getLogger(__name__)

AUDIO_STAGES = ("prepare", "subset", "add-noise", "import")


@dataclass
class Build:
    """A folder being written. `summary` ends up in stage.json."""

    path: Path
    fingerprint: str
    summary: dict[str, Any] = field(default_factory=dict)
    checkpoints: Path | None = None

    @property
    def scratch(self) -> Path:
        """A folder that survives a kill or Ctrl-C, for the next call with the same fingerprint."""
        if self.checkpoints is None:
            raise RuntimeError("only a resumable build has a scratch folder")
        return self.checkpoints


def beside(out: Path, purpose: str) -> Path:
    """The hidden neighbour of `out` that serves as its lock, scratch folder and so on."""
    return out.with_name(f".{out.name}.{purpose}")


def _partial(out: Path) -> Path:
    # Never reused, so that a writer that has lost its lock cannot spoil its successor's files.
    return beside(out, f"partial-{secrets.token_hex(4)}")


def discard(out: Path) -> None:
    """Removes a folder so that no part of it can be taken for the whole."""
    shutil.rmtree(out.rename(_partial(out)), ignore_errors=True)


@contextmanager
def claimed(out: Path) -> Iterator[Lock]:
    """Makes this thread the one writer of `out` (a resolved path), and tidies up after a dead one."""
    out.parent.mkdir(parents=True, exist_ok=True)
    with locked(beside(out, "lock"), str(out)) as lock:
        if lock.took_over:
            for partial in out.parent.glob(glob.escape(beside(out, "partial-").name) + "*"):
                shutil.rmtree(partial, ignore_errors=True)
        if (previous := beside(out, "previous")).exists():
            if out.exists():
                shutil.rmtree(previous)
            else:
                previous.rename(out)
        yield lock


def added_files(folder: Path) -> list[str]:
    """What someone has put into a stage folder since it was made."""
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    return sorted(names - {RECORD, LOG, *read_record(folder).get("contents", names)})


def _check_replaceable(out: Path, stage: str, sources: Iterable[Path]) -> None:
    if not out.exists() or (out.is_dir() and not any(out.iterdir())):
        return
    advice = "name another output folder"
    if not (out / RECORD).is_file():
        raise AuroraError(f"{out}: exists and is not a stage folder; {advice}")
    for source in sources:
        if source.resolve().is_relative_to(out):
            raise AuroraError(f"{out}: writing here would destroy the input {source}; {advice}")
    record = read_record(out)
    if record["stage"] != stage:
        raise AuroraError(f"{out}: holds the output of {record['stage']}, not of {stage}; {advice}")
    if added := added_files(out):
        raise AuroraError(f"{out}: {stage} did not write {some(added)}, which would be lost; {advice}")


def _outside_audio(folder: Path) -> dict[str, str]:
    """For each data folder within, the fingerprint of the audio that it only refers to."""
    parts = {}
    for parent, _, files in os.walk(folder):
        if MANIFEST in files and b'"audio": "/' in Path(parent, MANIFEST).read_bytes():
            parts[Path(parent).relative_to(folder).as_posix()] = outside_audio_fingerprint(Path(parent))
    return {part: fingerprint for part, fingerprint in parts.items() if fingerprint}


def _replace(out: Path, new: Path) -> None:
    """The old folder is set aside until the new one is in place; `claimed` mends a kill in between."""
    if not out.exists():
        new.rename(out)
        return
    previous = out.rename(beside(out, "previous"))
    try:
        new.rename(out)
    except OSError:
        previous.rename(out)
        raise
    shutil.rmtree(previous, ignore_errors=True)


@contextmanager
def publishing(out: Path, record: dict[str, Any], sources: Iterable[Path]) -> Iterator[Path]:
    """Yields a temporary folder that becomes `out`, with `record` as it then is, if the block ends well."""
    out = out.resolve()
    _check_replaceable(out, record["stage"], sources)
    with claimed(out) as lock:
        partial = _partial(out)
        partial.mkdir()
        try:
            yield partial
            record["contents"] = sorted(path.name for path in partial.iterdir())
            record["sizes"] = file_sizes(partial)
            if record["stage"] in AUDIO_STAGES:
                record["outside_audio"] = _outside_audio(partial)
            (partial / RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")
            lock.check()
            _check_replaceable(out, record["stage"], [])
            _replace(out, partial)
        except (AuroraError, OSError) as error:
            lock.check()  # a successor removes our files, which is then the real cause
            if isinstance(error, OSError) and error.errno and not error.filename:
                error.filename = str(out)
            raise
        finally:
            shutil.rmtree(partial, ignore_errors=True)


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _fingerprints(inputs: Mapping[str, Path]) -> dict[str, str]:
    return {name: folder_fingerprint(path) for name, path in inputs.items()}


def _warn_of_short_files(source: Path) -> None:
    """Only a warning, since people do take lines out of a manifest. Short audio is found when it is read."""
    for folder in (source, source.parent):
        if (folder / RECORD).is_file():
            prefix = "" if folder == source else f"{source.name}/"
            recorded = read_record(folder).get("sizes", {})
            sizes = {
                name: size for name, size in recorded.items() if name.startswith(prefix) and name[-1] != "/"
            }
            if short := list(short_files(folder, sizes)):
                log.warning("%s: shorter than when it was made, or missing: %s", folder, some(short))
            return


def _scratch(out: Path, fingerprint: str) -> Path:
    scratch = beside(out.resolve(), "scratch") / fingerprint
    scratch.mkdir(parents=True, exist_ok=True)
    return scratch


def shared_scratch(out: Path, stage: str, config: Options, inputs: Mapping[str, Path]) -> Path:
    """The `Build.scratch` of the same call, without the lock, for shards that run side by side."""
    return _scratch(out, step_fingerprint(stage, config, _fingerprints(inputs)))


@contextmanager
def building(
    out: Path,
    stage: str,
    config: Options,
    inputs: Mapping[str, Path],
    shard: Shard | None = None,
    *,
    resumable: bool = False,
) -> Iterator[Build]:
    """Yields a temporary folder that becomes `out` if the block ends well, and is removed otherwise.

    If `resumable`, `Build.scratch` is there for checkpoints. Success or an AuroraError removes it.
    """
    fingerprints = _fingerprints(inputs)
    for source in set(inputs.values()):
        _warn_of_short_files(source)
    fingerprint = step_fingerprint(stage, config, fingerprints)
    record: dict[str, Any] = {
        "format": FOLDER_FORMAT,
        "stage": stage,
        "version": __version__,
        "code": digest([stage_code(stage), config_code(config)]),
        "fingerprint": fingerprint,
        "config": config.record(),
        "inputs": {name: {"path": str(inputs[name]), "fingerprint": fingerprints[name]} for name in inputs},
        "shard": str(shard) if shard else None,
    }
    out = out.resolve()
    sources = itertools.chain(inputs.values(), config.outside_files())
    started, cpu_started = time.perf_counter(), _cpu_seconds()
    with publishing(out, record, sources) as partial:
        build = Build(partial, fingerprint, checkpoints=_scratch(out, fingerprint) if resumable else None)
        if resumable:
            drop_damaged(build.scratch)
        try:
            with single_threaded_blas():
                yield build
            package_code().check_unchanged()
        except AuroraError as error:
            if resumable and partial.exists() and not isinstance(error, BusyError):
                shutil.rmtree(beside(out, "scratch"), ignore_errors=True)
            raise
        record["seconds"] = round(time.perf_counter() - started, 3)
        record["cpu_seconds"] = round(_cpu_seconds() - cpu_started, 3)
        record["summary"] = build.summary
    if resumable:
        shutil.rmtree(beside(out, "scratch"), ignore_errors=True)
