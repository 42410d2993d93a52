"""YAML as plain data, with errors that name the file and line.

Types follow YAML 1.2, so `no` and `1:30` are text and `1e-3` is a number. Keys are always text.
The data is built from the parser's events: no tag runs code, and limits apply before anything grows.
"""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.text import read_text

WORDS = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
}
INTEGER = re.compile(r"[-+]?[0-9](_?[0-9]){0,99}")
DECIMAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
HINTS = {
    "\t": "indent with spaces, not tabs",
    "\xa0": "replace the no-break spaces with plain ones",
    "```": "remove the Markdown fence",
}
TEXT_TAG = "tag:yaml.org,2002:str"


class Key(str):
    """A mapping's key that knows where it was written, so that its place survives copies and merges."""

    place = ""

    @classmethod
    def at(cls, text: str, place: str) -> "Key":
        key = cls(text)
        key.place = place
        return key

    def __deepcopy__(self, memo: Any) -> "Key":
        return self


yaml.SafeDumper.add_representer(Key, lambda dumper, key: dumper.represent_str(str(key)))


class _Builder:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events, self.source = events, source
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, nodes, depth
        self.nodes = self.deepest = 0

    def place(self, event: Any) -> str:
        return f"{self.source}:{event.start_mark.line + 1}: "

    def document(self) -> Any:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        data = self.value(next(self.events), 0) if next(starts, None) else None
        for start in starts:
            if self.value(next(self.events), 0) is not None:
                raise AuroraError(f"{self.place(start)}a second document begins here; one is expected")
        return data

    def count(self, event: Any, nodes: int, depth: int) -> None:
        self.nodes += nodes
        self.deepest = max(self.deepest, depth)
        if self.nodes > limits.YAML_NODES:
            raise AuroraError(f"{self.place(event)}more than {limits.YAML_NODES} values, aliases included")
        if depth > limits.YAML_DEPTH:
            raise AuroraError(f"{self.place(event)}nested more than {limits.YAML_DEPTH} deep")

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise AuroraError(f"{self.place(event)}*{event.anchor} is undefined or refers to itself")
            data, nodes, height = self.anchors[event.anchor]
            self.count(event, nodes, depth + height)
            return copy.deepcopy(data)
        if event.tag not in (None, TEXT_TAG):
            raise AuroraError(f"{self.place(event)}the tag {event.tag} is not supported")
        before, deepest, self.deepest = self.nodes, self.deepest, 0
        self.count(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            data = event.value if event.style or event.tag else self.scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            data = [self.value(item, depth + 1) for item in self.children()]
        else:
            data = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = data, self.nodes - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return data

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def scalar(self, event: Any) -> Any:
        text = event.value
        if INTEGER.fullmatch(text):
            if re.match(r"[-+]?0.", text):
                raise AuroraError(
                    f"{self.place(event)}{text} is ambiguous, as YAML may read it as octal; "
                    f"write {int(text)} for the number or '{text}' for text"
                )
            return int(text)
        if NOT_FINITE.fullmatch(text):
            return float(text.replace(".", ""))
        return float(text) if DECIMAL.fullmatch(text) else WORDS.get(text, text)

    def mapping(self, depth: int) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for event in self.children():
            if not isinstance(event, yaml.ScalarEvent):
                raise AuroraError(f"{self.place(event)}a key must be plain text")
            if "\xa0" in event.value and not event.style:
                raise AuroraError(f"{self.place(event)}{HINTS[chr(0xA0)]}")
            if event.value in data:
                first = locate(data, [event.value]).removesuffix(": ")
                raise AuroraError(f"{self.place(event)}the key '{event.value}' is already given at {first}")
            data[Key.at(event.value, self.place(event))] = self.value(next(self.events), depth)
        place, merged = locate(data, ["<<"]), data.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise AuroraError(f"{place}<< takes a mapping or a list of them")
            data |= {key: value for key, value in other.items() if key not in data}
        return data


def parse_yaml(text: str, source: str) -> Any:
    if len(text) > limits.YAML_BYTES:
        raise AuroraError(f"{source}: larger than {limits.YAML_BYTES} bytes")
    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), source).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        near = "".join(text.split("\n")[max(0, line - 1) : line + 1])
        hints = "".join(f"; {hint}" for mark, hint in HINTS.items() if mark in near)
        cause = " ".join(filter(None, [error.problem, error.context]))
        raise AuroraError(f"{source}:{line + 1}: {cause}{hints}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise AuroraError(f"{source}: not YAML text: {str(error).splitlines()[0]}") from None


def read_yaml(path: Path) -> Any:
    if path.is_file() and path.stat().st_size > limits.YAML_BYTES:
        raise AuroraError(f"{path}: larger than {limits.YAML_BYTES} bytes")
    return parse_yaml(read_text(path), str(path))


def place_of(key: Any) -> str:
    """`file:line: ` of a key; empty if it did not come from YAML."""
    return key.place if isinstance(key, Key) else ""


def locate(data: Any, keys: Sequence[str | int]) -> str:
    """`file:line: ` of the value under `keys`, or of the nearest one around it; empty if unknown."""
    place = ""
    for key in [*keys, None]:
        if isinstance(data, Mapping):
            found = next((own for own in data if own == key), None)
            if found is None:
                return place or place_of(next(iter(data), None))
            place, data = place_of(found) or place, data[found]
        elif isinstance(data, list) and isinstance(key, int) and key < len(data):
            data = data[key]
            place = locate(data, []) or place
    return place
