"""The source files of a user's own functions and of plug-ins, which fingerprints must cover."""

import ast
import re
import sys
from collections.abc import Iterator
from functools import lru_cache
from importlib.machinery import PathFinder, all_suffixes
from pathlib import Path

from pydantic import BaseModel

from aurora_cli.options import values_in
from aurora_cli.stages.file_hashes import files_below
from aurora_cli.store.code import PACKAGE
from aurora_cli.store.definitions import definitions

REFERENCE = re.compile(r"([^\W\d][\w.]*):[^\W\d][\w.]*")
FILE_REFERENCE = re.compile(r"(.*/.*\.py):[^\W\d][\w.]*")


def _modules(config: BaseModel) -> Iterator[str]:
    """Modules that a config's classes come from, or that it names as `module:name` or `path/file.py:name`."""
    for value in values_in(config):
        if isinstance(value, BaseModel):
            yield type(value).__module__
        elif isinstance(value, str) and (
            match := REFERENCE.fullmatch(value) or FILE_REFERENCE.fullmatch(value)
        ):
            yield match[1]


def _source(module: str) -> Path | None:
    """The module's file, or the folder of the outermost package around it. Nothing is imported."""
    if "/" in module:
        return Path(module).absolute() if Path(module).is_file() else None
    loaded = getattr(sys.modules.get(module), "__file__", None)
    if loaded is None:
        spec = PathFinder.find_spec(module.partition(".")[0], [*sys.path, str(Path.cwd())])
        if spec is None:
            return None
        loaded = spec.origin or next(iter(spec.submodule_search_locations or []))
    source = Path(loaded).absolute()
    while (source.parent / "__init__.py").is_file():
        source = source.parent
    return source


@lru_cache(maxsize=1024)
def _imports(code: bytes) -> frozenset[str]:
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):
        return frozenset()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return frozenset(name.partition(".")[0] for name in names)


def source_files(config: BaseModel) -> list[str]:
    """Each foreign module or package that `config` uses, and, unless installed, the neighbours it imports."""
    modules = {module for module in _modules(config) if module.partition(".")[0] != "aurora_cli"}
    sources = list(dict.fromkeys(filter(None, map(_source, sorted(modules)))))
    files = []
    for source in sources:  # grows while it is walked
        below = files_below(str(source)) if source.is_dir() else [str(source)]
        code = [file for file in below if file.endswith(tuple(all_suffixes()))]
        files += code
        if source.parent.name in ("site-packages", "dist-packages"):
            continue
        imported = {
            name for file in code if file.endswith(".py") for name in _imports(Path(file).read_bytes())
        }
        for name in sorted(imported - {"aurora_cli"}):
            neighbours = [source.parent / f"{name}.py", source.parent / name]
            sources += [path for path in neighbours if path.exists() and path not in sources]
    return files


@lru_cache(maxsize=1024)
def _taken_from_package(code: bytes) -> frozenset[str]:
    if PACKAGE.encode() not in code:
        return frozenset()
    try:
        found = definitions(code, "", "")
    except (SyntaxError, ValueError):
        return frozenset()
    return frozenset(name for definition in found.values() if definition.digest for name in definition.uses)


def package_names(config: BaseModel) -> frozenset[str]:
    """Full names of the classes and functions that `config` uses, itself or through foreign code."""
    names: set[str] = set()
    for value in values_in(config):
        if isinstance(value, BaseModel):
            names.update(f"{kind.__module__}.{kind.__qualname__}" for kind in type(value).__mro__)
        elif isinstance(value, str) and REFERENCE.fullmatch(value):
            names.add(value.replace(":", "."))
    for file in source_files(config):
        if file.endswith(".py"):
            names |= _taken_from_package(Path(file).read_bytes())
    return frozenset(name for name in names if name.startswith(f"{PACKAGE}."))
