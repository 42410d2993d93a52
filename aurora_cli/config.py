"""A stage's raw settings: a shipped or user's YAML file, with `--set` on top."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.yaml_file import Key, parse_yaml, place_of, read_yaml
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
    raw = read_yaml(config_path(stage, name)) if name else None
    if raw is None:
        raw = {}
    if not isinstance(raw, dict):
        raise AuroraError(f"{name}: a config must be a mapping of keys to values")
    for setting in settings:
        set_value(raw, *parse_setting(setting))
    return raw


def parse_setting(setting: str) -> tuple[Key, Any]:
    """The key and value of `key=value`. The value is YAML."""
    key, equals, text = setting.partition("=")
    if not equals or not key:
        raise AuroraError(f"--set {setting}: expected key=value")
    return Key.at(key, f"--set {key}: "), parse_yaml(text, f"--set {key}")


def set_value(raw: dict[str, Any], key: str, value: Any) -> None:
    """Sets a dotted key. A list item is addressed by its position, and a front-end step by its name."""
    place = place_of(key) or f"--set {key}: "
    *parents, last = (Key.at(part, place) for part in key.split("."))
    node: Any = raw
    for part in parents:
        if not isinstance(node, dict):
            node = node[_position(node, part)]
        elif (step := _named_step(node, part)) is not None:
            node = step
        else:
            if node.get(part) is None:
                node[part] = {}
            node = node[part]
    if isinstance(node, dict):
        # The key is replaced as well, so that a message about the value points here.
        items = [(last if own == last else own, item) for own, item in node.items()]
        node.clear()
        node.update([*items, (last, value)])
    else:
        node[_position(node, last)] = value


def _named_step(node: dict[str, Any], name: str) -> dict[str, Any] | None:
    steps = node.get("steps")
    if not isinstance(steps, list):
        return None
    if name in steps:
        steps[steps.index(name)] = {"step": name}
    return next((step for step in steps if isinstance(step, dict) and step.get("step") == name), None)


def _position(node: Any, part: Key) -> int:
    if not isinstance(node, list) or not part.isdecimal() or int(part[:9]) >= len(node):
        raise AuroraError(f"{part.place}there is no '{part}' at that place in the config")
    return int(part)
