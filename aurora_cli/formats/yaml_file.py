"""YAML through the safe loader, with errors that name the file and line."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from aurora_cli.errors import AuroraError
from aurora_cli.formats.text import read_text


def parse_yaml(text: str, source: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise AuroraError(f"{source}: {error}") from None


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path), str(path))


def locate(data: Any, keys: Sequence[str | int]) -> str:
    """`file:line: ` of the value under `keys` in data from `read_yaml`; empty when that is unknown."""
    return ""
