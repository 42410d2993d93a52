"""Preparing a corpus and running a recipe. `aurora run` is a call of `run`."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias

from aurora_cli import limits
from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError
from aurora_cli.formats.manifest import MANIFEST, read_manifest
from aurora_cli.library.arguments import PathLike, Settings, setting_texts, several
from aurora_cli.library.results import Results
from aurora_cli.parallel import available_cores
from aurora_cli.runner.own_method import own_methods
from aurora_cli.runner.run import commands, run_plan
from aurora_cli.runner.schedule import Schedule
from aurora_cli.runner.selection import Request, make_plan
from aurora_cli.utterance import Utterance

Names: TypeAlias = str | Iterable[str]
Paths: TypeAlias = PathLike | Iterable[PathLike]
Function: TypeAlias = Callable[..., Any] | str
Functions: TypeAlias = Function | Iterable[Function]


def prepare(
    kind: str, out: PathLike, source: PathLike | None = None, *, set: Settings = (), jobs: int | None = None
) -> dict[str, list[Utterance]]:
    """Does `aurora prepare`, and returns the utterances of each data folder in `out`, such as train and test.

    An utterance has an `id`, a `speaker` and `words`, and `read_audio` takes it.
    """
    from aurora_cli.stages import prepare as stage

    raw = {**load_config("prepare", None, setting_texts(set)), "kind": kind}
    if source is not None:
        raw["source"] = Path(source)
    root = Path(out)
    stage.prepare(root, stage.resolve(raw), jobs=_cores(jobs))
    folders = sorted(manifest.parent for manifest in root.rglob(MANIFEST))
    return {folder.relative_to(root).as_posix(): read_manifest(folder) for folder in folders}


def _cores(jobs: int | None) -> int:
    if jobs is not None and jobs < 1:
        raise AuroraError(f"jobs must be at least 1, not {jobs}")
    return jobs or available_cores()


def _path(value: PathLike | None) -> Path | None:
    return Path(value) if value else None


def _text(method: Any) -> str:
    if isinstance(method, str | os.PathLike):
        return os.fspath(method)
    from aurora_cli.library.live_functions import reference_to

    return reference_to(method)


def _executor(cluster: PathLike | None, cores: int, in_memory: bool) -> Callable[[Schedule], None]:
    if in_memory:
        from aurora_cli.library.live_functions import run_in_this_process

        return partial(run_in_this_process, cores=cores)
    if cluster is None:
        from aurora_cli.runner.local import run_locally

        return partial(run_locally, cores=cores)
    from aurora_cli.runner.cluster import run_on_cluster
    from aurora_cli.runner.cluster_config import load_cluster
    from aurora_cli.runner.slurm import Slurm

    return partial(run_on_cluster, slurm=Slurm(load_cluster(os.fspath(cluster))))


@contextmanager
def _progress_shown() -> Iterator[None]:
    """Logs to standard error as the command does, unless the caller has set up logging."""
    root, package = logging.getLogger(), logging.getLogger("aurora_cli")
    handler, level = logging.StreamHandler(), package.level
    if not package.hasHandlers():
        root.addHandler(handler)
        package.setLevel(level or logging.INFO)
    try:
        yield
    finally:
        root.removeHandler(handler)
        package.setLevel(level)


def run(
    recipe: PathLike,
    *,
    corpus: str | None = None,
    data: PathLike | None = None,
    out: PathLike | None = None,
    store: PathLike | None = None,
    only: Names = (),
    training: Names = (),
    table: Names = (),
    part: Names = (),
    split: Literal["test", "dev"] = "test",
    quick: bool = False,
    repeats: int | None = None,
    set: Settings = (),
    enhancer: Functions = (),
    features_from: Functions = (),
    command: Names = (),
    audio_folder: Paths = (),
    feature_folder: Paths = (),
    test_only: bool = False,
    add_back: float | Literal["auto"] | None = None,
    enhancer_rate: int | None = None,
    depends_on: Paths = (),
    embed_audio: bool = False,
    keep_old: str | None = None,
    free_disk: bool = False,
    jobs: int | None = None,
    cluster: PathLike | None = None,
    dry_run: bool = False,
) -> Results:
    """Runs a shipped recipe or a YAML file. Each keyword is the option of `aurora run` of that name.

    An option that can be repeated takes one value or several, and `set` also a mapping.

    `enhancer` and `features_from` also take functions, `f(samples, rate)`, wherever they were defined. Results
    are reused until the function's code or the values that it uses change. Such a run stays in this process.

    With `dry_run` nothing runs, and the result's `commands` are those of the steps that are left.
    """
    values = {
        "enhancer": several(enhancer),
        "features-from": several(features_from),
        "command": several(command),
        "audio-folder": several(audio_folder),
        "feature-folder": several(feature_folder),
    }
    in_memory = any(map(callable, values["enhancer"] + values["features-from"]))
    if in_memory and (cluster or dry_run):
        raise AuroraError(
            "other processes cannot call a function in memory; save it, and give 'file.py:name'"
        )
    if test_only and not any(values.values()):
        raise AuroraError("test_only goes with enhancer, command or audio_folder")
    if split not in ("test", "dev"):
        raise AuroraError(f"split must be test or dev, not {split!r}")
    if repeats is not None and not 1 <= repeats <= limits.REPEATS:
        raise AuroraError(f"repeats must be from 1 to {limits.REPEATS}, not {repeats}")
    if add_back not in (None, "auto") and not (isinstance(add_back, int | float) and 0 <= add_back <= 1):
        raise AuroraError(f"add_back must be a share from 0 to 1, or auto, not {add_back!r}")
    with _progress_shown():
        given = [(kind, _text(value)) for kind in values for value in values[kind]]
        files = [Path(file) for file in several(depends_on)]
        request = Request(
            os.fspath(recipe),
            corpus=corpus,
            data=_path(data or os.environ.get("AURORA_DATA")),
            out=_path(out),
            store=_path(store),
            split=split,
            settings=setting_texts(set),
            only=several(only),
            training=several(training),
            tables=several(table),
            parts=several(part),
            methods=own_methods(given, test_only, add_back, enhancer_rate, files),
            keep_old=keep_old or os.environ.get("AURORA_KEEP_OLD") or None,
            repeats=repeats,
            quick=quick,
            embed_audio=embed_audio,
            free_disk=free_disk,
        )
        plan = make_plan(request)
        if dry_run:
            return Results(plan.out, commands=list(commands(plan)))
        return Results(plan.out, run_plan(plan, request, _executor(cluster, _cores(jobs), in_memory)))
