"""The fingerprint of the package's code that a step can reach.

From the stage and its config's classes, names are followed from one top-level definition to the next, and on
to kernels and data files. A class counts whole. A class that a step meets only in a stored model was reached
by the step that stored it, and so counts through that step's fingerprint.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.store.definitions import ON_IMPORT, Definition, definitions
from aurora_cli.store.files import replace_text
from aurora_cli.store.kernel_sources import kernel_digest

PACKAGE = "aurora_cli"
# These find, check, lock and file things. They compute no result.
MACHINERY = (
    "__version__",
    "cli",
    "config",
    "corpora.support.transfer",
    "errors",
    "formats.yaml_file",
    "limits",
    "options",
    "plugins",
    "report",
    "runner",
    "stages.file_hashes",
    "stages.fingerprint",
    "stages.folder",
    "stages.lock",
    "stages.own_code",
    "stages.record",
    "store",
)
_MACHINERY_PREFIXES = tuple(f"{PACKAGE}.{name}." for name in MACHINERY)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


class Code:
    """The package in the folder `root`. Each file is read once, as Python imports it once."""

    def __init__(self, root: Path, cache_folder: Path) -> None:
        self.root, self.cache_folder = root, cache_folder
        self._parser = Path(__file__).with_name("definitions.py").read_bytes()
        self._not_imported: set[str] = set()
        self._file = cache(self._find_file)
        self._module = cache(self._read_module)
        self._resolved = cache(self._resolve)
        self._data = cache(self._hash_data)
        self.fingerprint = cache(self._fingerprint)

    def _find_file(self, module: str) -> Path | None:
        stem = os.sep.join([str(self.root), *module.split(".")[1:]])  # noqa: PTH118
        names = (f"{stem}{ending}" for ending in (".py", "/__init__.py", *EXTENSION_SUFFIXES))
        return next((Path(name) for name in names if os.path.isfile(name)), None)  # noqa: PTH113

    def _is_package(self, module: str) -> bool:
        path = self._file(module)
        return path is not None and path.name == "__init__.py"

    def _folder(self, module: str) -> Path:
        parts = module.split(".")[1:]
        return self.root.joinpath(*(parts if self._is_package(module) else parts[:-1]))

    def _definitions(self, module: str, path: Path, content: bytes) -> dict[str, Definition]:
        if path.suffix != ".py":
            return {ON_IMPORT: Definition(kernel_digest(content), [], [])}
        # Parsing all that a recipe reaches would take as long as the rest of a finished run.
        remembered = self.cache_folder / f"{_hash(self._parser + module.encode() + content)}.json"
        with suppress(OSError, ValueError, TypeError, AttributeError):
            return {name: Definition(*item) for name, item in json.loads(remembered.read_bytes()).items()}
        try:
            found = definitions(
                content, module, module if path.stem == "__init__" else module.rpartition(".")[0]
            )
        except (SyntaxError, ValueError) as error:
            raise AuroraError(f"{path}: {error}") from None
        with suppress(OSError):
            self.cache_folder.mkdir(parents=True, exist_ok=True)
            replace_text(remembered, json.dumps(found))
        return found

    def _read_module(self, module: str) -> dict[str, Definition]:
        if (path := self._file(module)) is None:
            return {}
        if module not in sys.modules:
            self._not_imported.add(module)
        return self._definitions(module, path, path.read_bytes())

    def _resolve(self, dotted: str) -> list[tuple[str, str]]:
        """The definitions that a full name stands for. A module stands for all of its own."""
        module, *rest = dotted.split(".")
        if module != PACKAGE or f"{dotted}.".startswith(_MACHINERY_PREFIXES):
            return []
        while rest and self._is_package(module) and self._file(f"{module}.{rest[0]}"):
            module = f"{module}.{rest.pop(0)}"
        known = self._module(module)
        if not rest or rest[0] == "*":
            return [(module, name) for name, each in known.items() if each.digest and name != "__version__"]
        found = [(module, ON_IMPORT)] if ON_IMPORT in known else []
        if rest[0] in known and known[rest[0]].digest:
            return [(module, rest[0]), *found]
        passed_on = known.get(rest[0]) or known.get("*")
        for origin in passed_on.uses if passed_on else ():
            if origin.split(".") != [*module.split("."), rest[0]]:
                found += self._resolved(".".join([origin, *rest[1:]]))
        return found

    def _hash_data(self, path: Path) -> str:
        files = [file for file in [path, *sorted(path.rglob("[!.]*"))] if file.is_file()]
        data = [file for file in files if file.suffix not in (".py", ".pyc")]
        return _hash(b"".join(file.name.encode() + file.read_bytes() for file in data))

    def reached(self, names: Iterable[str]) -> set[tuple[str, str]]:
        """The module and name of each definition that these full names lead to."""
        seen: set[tuple[str, str]] = set()
        waiting, asked = list(names), set()
        while waiting:
            if (dotted := waiting.pop()) not in asked:
                asked.add(dotted)
                for module, name in self._resolved(dotted):
                    if (module, name) not in seen:
                        seen.add((module, name))
                        waiting += self._module(module)[name].uses
        return seen

    def _digests(self, names: Iterable[str]) -> Iterator[str]:
        for module, name in sorted(self.reached(names)):
            definition = self._module(module)[name]
            yield definition.digest
            for data in definition.paths:
                yield self._data(self._folder(module) / data)

    def _fingerprint(self, names: frozenset[str]) -> str:
        return _hash(" ".join(self._digests(names)).encode())

    def check_unchanged(self) -> None:
        """A module that Python imports late may have been edited since it was fingerprinted."""
        for module in self._not_imported.intersection(sys.modules):
            path = self._file(module)
            if path and self._definitions(module, path, path.read_bytes()) != self._module(module):
                raise AuroraError(f"{path}: has changed since this run began; run it again")
            self._not_imported.discard(module)


@cache
def package_code() -> Code:
    from platformdirs import user_cache_path

    return Code(Path(__file__).parent.parent, user_cache_path("aurora") / "code")
