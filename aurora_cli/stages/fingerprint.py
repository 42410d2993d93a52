"""Fingerprints: equal when the results are.

A step's fingerprint covers the stage, the resolved config, the content of outside files, the code that the
step can reach and the inputs' fingerprints. It holds no folder's path, so work can be moved.
"""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from aurora_cli.formats.manifest import MANIFEST, read_manifest
from aurora_cli.options import Options
from aurora_cli.stages.file_hashes import NOT_A_FILE, files_below, hash_files
from aurora_cli.stages.own_code import package_names, source_files
from aurora_cli.stages.record import RECORD, read_record
from aurora_cli.store.code import PACKAGE, package_code


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]


def step_name(stage: str, fingerprint: str) -> str:
    """Of a step's folder in a store."""
    return f"{stage}-{fingerprint}"


def content_fingerprint(path: Path) -> str:
    """Of a file, or of the files below a folder and their names."""
    root = str(path.absolute())
    files = list(files_below(root)) if path.is_dir() else [root]
    return digest([[file.removeprefix(root) for file in files], hash_files(files)])


def outside_audio_fingerprint(folder: Path) -> str | None:
    """Of the audio that a data folder refers to but does not hold; None if there is none."""
    inside = f"{folder.absolute()}/"
    audio = dict.fromkeys(os.path.normpath(item.audio) for item in read_manifest(folder) if item.audio)
    outside = [path for path in audio if not path.startswith(inside)]
    return digest(hash_files(outside)) if outside else None


def part_fingerprint(whole: str, part: str) -> str:
    """Of a file or subfolder of a stage folder."""
    return whole if part == "." else digest([whole, part])


def _recorded_fingerprint(path: Path) -> str | None:
    """What the stage folder at or around `path` vouches for."""
    for root in [path, *path.parents]:
        if not (root / RECORD).is_file():
            continue
        record, part = read_record(root), path.relative_to(root).as_posix()
        fingerprint = record["fingerprint"]
        # Outside a store, people edit single files such as a lexicon by hand.
        if not (
            root == path or root.name == step_name(record["stage"], fingerprint) or (path / MANIFEST).exists()
        ):
            return None
        if record.get("shard"):
            fingerprint = digest([fingerprint, record["shard"]])
        then = record.get("outside_audio", {}).get(part)
        if then and (now := outside_audio_fingerprint(path)) != then:
            fingerprint = digest([fingerprint, now])
        return part_fingerprint(fingerprint, part)
    return None


def folder_fingerprint(folder: Path) -> str:
    """What a stage folder recorded, or the content of a folder or file made by other means."""
    folder = folder.resolve()
    if recorded := _recorded_fingerprint(folder):
        return recorded
    audio = outside_audio_fingerprint(folder) if (folder / MANIFEST).is_file() else None
    return digest([content_fingerprint(folder), audio])


def portable_settings(config: Options, fingerprint_of: Callable[[Path], str]) -> tuple[Any, list[Any]]:
    """The config's record with each path replaced by its content, and the content of all other outside files."""
    outside = dict.fromkeys(str(path) for path in config.outside_files())
    spelt_out, roots = set(), []

    def portable(data: Any) -> Any:
        if isinstance(data, dict):
            return {key: portable(value) for key, value in data.items()}
        if isinstance(data, list):
            return [portable(item) for item in data]
        if isinstance(data, float) and data.is_integer():
            return int(data)  # a default written as 64 is the same as a setting read as 64.0
        if isinstance(data, str) and data in outside:
            spelt_out.add(data)
            # A file's name counts, since stages label their output with it.
            return ["" if Path(data).is_dir() else Path(data).name, fingerprint_of(Path(data))]
        if isinstance(data, str) and data.startswith("/") and any(p.startswith(f"{data}/") for p in outside):
            roots.append(f"{data}/")  # a folder of which only some files are read
            return [""]
        return data

    settings = portable(config.record())
    # The rest may be a corpus's 70,000 files, so they are hashed in one go.
    others = [os.path.abspath(path) for path in outside if path not in spelt_out]  # noqa: PTH100
    names = [path.removeprefix(root) for root in roots for path in others if path.startswith(root)]
    hashes = [
        fingerprint_of(Path(path)) if content == NOT_A_FILE else content
        for path, content in zip(others, hash_files(others), strict=True)
    ]
    return settings, [names, hashes, hash_files(source_files(config))]


def config_code(config: Options) -> str:
    """Of the package's code that the config's classes, and a user's code in it, can reach."""
    return package_code().fingerprint(package_names(config))


def stage_code(stage: str) -> str:
    return package_code().fingerprint(frozenset([f"{PACKAGE}.stages.{stage.replace('-', '_')}"]))


def settings_fingerprint(settings: Any, outside: list[Any], code: str) -> str:
    return digest([settings, *outside, code])


def config_fingerprint(config: Options, fingerprint_of: Callable[[Path], str] = folder_fingerprint) -> str:
    """Of the settings, their outside files and their code."""
    return settings_fingerprint(*portable_settings(config, fingerprint_of), config_code(config))


def chained_fingerprint(stage: str, config: str, inputs: Mapping[str, str]) -> str:
    """Of a stage call, given the fingerprints of its config and inputs."""
    return digest([stage_code(stage), stage, config, dict(inputs)])


def step_fingerprint(stage: str, config: Options, inputs: Mapping[str, str]) -> str:
    """Of a stage call, given its inputs' fingerprints."""
    return chained_fingerprint(stage, config_fingerprint(config), inputs)
