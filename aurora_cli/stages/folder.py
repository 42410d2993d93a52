"""Stage folders: built under a temporary name, and renamed when whole."""

import json
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aurora_cli import __version__
from aurora_cli.errors import AuroraError
from aurora_cli.options import Options
from aurora_cli.parallel import Shard, single_threaded_blas
from aurora_cli.stages.fingerprint import folder_fingerprint, step_fingerprint

FOLDER_FORMAT = 1
RECORD = "stage.json"


@dataclass
class Build:
    """A folder being written. `summary` ends up in stage.json."""

    path: Path
    fingerprint: str
    summary: dict[str, Any] = field(default_factory=dict)


def read_record(folder: Path) -> dict[str, Any]:
    """The folder's stage.json."""
    if not (folder / RECORD).is_file():
        raise AuroraError(f"{folder}: no {RECORD}; this is not a finished stage folder")
    return json.loads((folder / RECORD).read_text(encoding="utf-8"))


@contextmanager
def building(
    out: Path, stage: str, config: Options, inputs: Mapping[str, Path], shard: Shard | None = None
) -> Iterator[Build]:
    """Yields a temporary folder that becomes `out` if the block ends well, and is removed otherwise."""
    if out.exists() and any(out.iterdir()) and not (out / RECORD).is_file():
        raise AuroraError(f"{out}: exists and is not a stage folder; name another output folder")
    fingerprints = {name: folder_fingerprint(path) for name, path in inputs.items()}
    build = Build(
        out.absolute().with_name(f".{out.name}.partial"), step_fingerprint(stage, config, fingerprints)
    )
    shutil.rmtree(build.path, ignore_errors=True)
    build.path.mkdir(parents=True)
    started = time.perf_counter()
    try:
        with single_threaded_blas():
            yield build
        record = {
            "format": FOLDER_FORMAT,
            "stage": stage,
            "version": __version__,
            "fingerprint": build.fingerprint,
            "config": config.record(),
            "inputs": {
                name: {"path": str(inputs[name]), "fingerprint": fingerprints[name]} for name in inputs
            },
            "shard": str(shard) if shard else None,
            "seconds": round(time.perf_counter() - started, 3),
            "summary": build.summary,
        }
        (build.path / RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")
        shutil.rmtree(out, ignore_errors=True)
        build.path.rename(out)
    finally:
        shutil.rmtree(build.path, ignore_errors=True)
