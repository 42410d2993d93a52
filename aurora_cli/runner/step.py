"""A step: one call of a stage, into a folder named by its fingerprint."""

import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import parse_yaml
from aurora_cli.stages.fingerprint import outside_audio_fingerprint, part_fingerprint, step_name
from aurora_cli.stages.record import damaged_files, read_record


def is_finished(folder: Path) -> bool:
    """Whether a store's folder is whole, and was made by the call that its name stands for."""
    try:
        record = read_record(folder)
        if step_name(record["stage"], record["fingerprint"]) != folder.name or record.get("shard"):
            return False
        if damaged_files(folder, record):
            return False
        # The corpus may have moved: its fingerprint is then the same, but the manifest's paths are dead.
        referred = record.get("outside_audio", {})
        return all(outside_audio_fingerprint(folder / part) == then for part, then in referred.items())
    except AuroraError:
        return False


@dataclass(frozen=True)
class Settings:
    """`raw` is the named `config` with `overrides` applied; `fingerprint` is of the resolved result."""

    config: str | None
    overrides: tuple[tuple[str, Any], ...]
    raw: Mapping[str, Any]
    fingerprint: str


@dataclass(frozen=True)
class Input:
    """A step's folder, or a part of it."""

    step: "Step"
    part: str = "."

    @property
    def path(self) -> Path:
        return self.step.folder if self.part == "." else self.step.folder / self.part

    @property
    def fingerprint(self) -> str:
        return part_fingerprint(self.step.fingerprint, self.part)


@dataclass(eq=False)
class Step:
    """`cost` is a rough running time, in units of a stage's work on one test set."""

    stage: str
    fingerprint: str
    folder: Path
    settings: Settings
    inputs: Mapping[str, Input]
    title: str
    cost: float
    needs: list["Step"] = field(default_factory=list, repr=False)
    _seen_finished: bool = field(default=False, init=False)

    def finished(self) -> bool:
        """A yes is remembered, since reading thousands of records is most of a finished recipe's run."""
        self._seen_finished = self._seen_finished or is_finished(self.folder)
        return self._seen_finished

    def forget_finished(self) -> None:
        """For a folder that may have been freed since it was seen."""
        self._seen_finished = False

    def task(self) -> dict[str, Any]:
        """All that a worker needs, as JSON data."""
        inputs = {name: str(item.path) for name, item in self.inputs.items()}
        return {"stage": self.stage, "out": str(self.folder), "raw": self.settings.raw, "inputs": inputs}

    def command(self) -> str:
        """The shell command that makes the same folder."""
        paths = {name: str(item.path) for name, item in self.inputs.items()}
        overrides = list(self.settings.overrides)
        words = [path for name, path in paths.items() if name != "init" and not name.startswith("with.")]
        if self.stage == "prepare":
            words = [self.settings.raw[key] for key in ("kind", "source") if self.settings.raw.get(key)]
            overrides = [(key, value) for key, value in overrides if key not in ("kind", "source")]
        words += ["--out", str(self.folder)] if self.stage == "score" else [str(self.folder)]
        if self.settings.config:
            words += ["--config", self.settings.config]
        for name, path in paths.items():
            if name == "init":
                words += ["--init", path]
            elif name.startswith("with."):
                words += ["--with", f"{name.removeprefix('with.')}={path}"]
        for key, value in overrides:
            words += ["--set", f"{key}={_as_yaml(value)}"]
        return shlex.join(["aurora", self.stage, *words])


def _as_yaml(value: Any) -> str:
    if (
        isinstance(value, str)
        and re.fullmatch(r"[A-Za-z/][\w./-]*", value)
        and parse_yaml(value, "") == value
    ):
        return value
    return json.dumps(value, ensure_ascii=False)
