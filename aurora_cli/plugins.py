"""Finding a method by its name."""

import importlib
import pkgutil
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Generic, TypeVar

from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.yaml_file import locate

Plugin = TypeVar("Plugin")


def import_object(reference: str) -> Any:
    """The object that `module:name` names. The working directory is searched too, after installed packages."""
    module, _, name = reference.partition(":")
    if not module or not name:
        raise AuroraError(f"'{reference}' must have the form module:name")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        return getattr(importlib.import_module(module), name)
    except Exception as error:
        raise AuroraError(f"cannot load '{reference}': {type(error).__name__}: {error}") from error


@dataclass(frozen=True)
class Registry(Generic[Plugin]):
    """Names of one kind of method.

    `two-words` is the `attribute` of `package.two_words`, or else an entry point in `group`.
    `module:name` is a user's own. Only the module asked for is imported.
    """

    noun: str
    package: str
    attribute: str
    group: str

    def names(self) -> list[str]:
        from importlib.metadata import entry_points

        modules = pkgutil.iter_modules(importlib.import_module(self.package).__path__)
        own = {module.name.replace("_", "-") for module in modules if not module.name.startswith("_")}
        return sorted(own | set(entry_points(group=self.group).names))

    def load(self, name: str, where: str = "") -> Plugin:
        if ":" in name:
            return import_object(name)
        module = f"{self.package}.{name.replace('-', '_')}"
        if re.fullmatch(r"[a-z][a-z0-9-]*", name) and find_spec(module):
            return getattr(importlib.import_module(module), self.attribute)
        from importlib.metadata import entry_points

        for entry in entry_points(group=self.group, name=name):
            return entry.load()
        raise AuroraError(f"{where}unknown {self.noun} '{name}'; {suggestion(name, self.names())}")

    def named_in(self, raw: Mapping[str, Any], key: str) -> Plugin:
        """The method that a config names under `key`."""
        name = raw.get(key)
        if not isinstance(name, str):
            raise AuroraError(
                f"{locate(raw, [key])}'{key}' must name a {self.noun}: {', '.join(self.names())}"
            )
        return self.load(name, locate(raw, [key]))
