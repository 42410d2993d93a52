"""Finding the function that `module:name` or `path/to/file.py:name` stands for."""

import hashlib
import importlib
import re
import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from aurora_cli.errors import AuroraError

DOTTED_NAME = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*")


def checked(reference: str) -> str:
    """The reference in its recorded form, where a file's path always holds a slash. Nothing is imported.

    A file in the working directory wins over an installed module of its name, as it does for `python -m`.
    """
    place, _, name = reference.rpartition(":")
    is_module = bool(DOTTED_NAME.fullmatch(place))
    if not DOTTED_NAME.fullmatch(name) or not (is_module or place.endswith(".py")):
        raise AuroraError(f"'{reference}' names no function: write module:name or path/to/file.py:name")
    if "/" in place:
        return reference
    if place.endswith(".py") and (not is_module or Path(place).is_file()):
        return f"./{reference}"
    if _is_shadowed(place):
        return f"./{place}.py:{name}"
    return reference


def _installed(top: str) -> ModuleSpec | None:
    if top in sys.modules:  # a notebook's `__main__` has no spec, which find_spec takes for an error
        return getattr(sys.modules[top], "__spec__", None) or ModuleSpec(top, None)
    return find_spec(top)


def _is_shadowed(module: str) -> bool:
    local = Path(f"{module}.py")
    if "." in module or not local.is_file():
        return False
    spec = _installed(module)
    return spec is not None and Path(spec.origin or "").resolve() != local.resolve()


def source_of(reference: str) -> Path | None:
    """The file that defines it, if there is one. It is not imported, as that may take seconds."""
    place = reference.rpartition(":")[0]
    if "/" in place:
        if not Path(place).is_file():
            raise AuroraError(f"cannot load '{reference}': there is no file {Path(place).absolute()}")
        return Path(place).absolute()
    top, *inner = place.split(".")
    spec = _installed(top) or PathFinder.find_spec(top, [str(Path.cwd())])
    for name in inner:
        spec = spec and PathFinder.find_spec(name, list(spec.submodule_search_locations or []))
    if spec is None:
        raise AuroraError(f"cannot load '{reference}': no such module, installed or in {Path.cwd()}")
    return Path(spec.origin) if spec.has_location and spec.origin else None


def import_module_of(reference: str) -> ModuleType:
    place = reference.rpartition(":")[0]
    folder = Path(place).resolve().parent if "/" in place else Path.cwd()
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # for its neighbours, but after the modules that we need ourselves
    if "/" not in place:
        return importlib.import_module(place)
    return _import_file(Path(place).resolve())


def _import_file(path: Path) -> ModuleType:
    """Under a name that no other module has."""
    name = f"{path.stem}_{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
    if name not in sys.modules:
        spec = spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
