"""A stage's raw settings: a shipped or user's YAML file, with `--set` on top."""

import copy
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.yaml_file import parse_yaml, read_yaml
from aurora_cli.resources import shipped

DEFAULTS = {"extract": "es201108", "train": "simple", "adapt": "mllr", "decode": "loop"}


def config_names(stage: str) -> list[str]:
    return sorted(path.stem for path in (shipped("configs") / stage).glob("*.yaml"))


def config_path(stage: str, name: str) -> Path:
    if name in config_names(stage):
        return shipped("configs") / stage / f"{name}.yaml"
    if Path(name).is_file():
        return Path(name)
    raise AuroraError(f"no {stage} config or file '{name}'; {suggestion(name, config_names(stage))}")


def load_config(stage: str, name: str | None = None, settings: Iterable[str] = ()) -> dict[str, Any]:
    """The named config (the stage's default if None) with each `key=value` applied."""
    name = name or DEFAULTS.get(stage)
    raw = copy.deepcopy(read_yaml(config_path(stage, name))) if name else {}
    if not isinstance(raw, dict):
        raise AuroraError(f"{name}: a config must be a mapping of keys to values")
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key:
            raise AuroraError(f"--set {setting}: expected key=value")
        set_value(raw, key, parse_yaml(text, f"--set {key}"))
    return raw


def set_value(raw: dict[str, Any], key: str, value: Any) -> None:
    """Sets a dotted key. A list item is addressed by its position, and a front-end step by its name."""
    *parents, last = key.split(".")
    node: Any = raw
    for part in parents:
        steps = node.get("steps", []) if isinstance(node, dict) else []
        named = [step for step in steps if isinstance(step, dict) and step.get("step") == part]
        if named:
            node = named[0]
        elif isinstance(node, dict):
            node = node.setdefault(part, {})
        else:
            node = node[_position(node, part, key)]
    node[last if isinstance(node, dict) else _position(node, last, key)] = value


def _position(node: Any, part: str, key: str) -> int:
    if not isinstance(node, list) or not part.isdecimal() or int(part) >= len(node):
        raise AuroraError(f"--set {key}: there is no '{part}' at that place in the config")
    return int(part)
