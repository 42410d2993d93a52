"""The fingerprint of a function as it is in memory: its code, defaults and closure, and the globals that it uses.

Values count by their content. Installed packages count by name and version, and aurora by the code that is reached.
"""

import copyreg
import dis
import hashlib
import inspect
import io
import logging
import sys
import sysconfig
import threading
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from aurora_cli.stages.fingerprint import folder_fingerprint
from aurora_cli.store.code import PACKAGE, package_code

PLAIN = (type(None), type(...), bool, int, float, complex, str, range, slice)
# These hold nothing that a result could depend on.
INERT = (logging.Logger, io.TextIOWrapper, type(threading.Lock()), type(threading.RLock()))
# What Python adds to a class, or that says where in its file it stands.
NOT_OF_A_CLASS = ("__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl")
DERIVED = (
    "__annotations__",
    "__annotate_func__",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__orig_bases__",
)


class Opaque(Exception):
    """Something that the function uses does not show its state. The message says what."""


def _is_foreign(module_name: str | None) -> bool:
    """Whether it is Python's, ours or installed, and so not being worked on."""
    top = (module_name or "").partition(".")[0]
    if top == "__main__":
        return False
    if top == PACKAGE or top in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    if not file:
        return False
    is_installed = bool({"site-packages", "dist-packages"} & {*Path(file).parts})
    return is_installed or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def _foreign(module_name: str, name: str = "") -> list[Any]:
    top = module_name.partition(".")[0]
    if top == PACKAGE:
        return [module_name, name, package_code().fingerprint(frozenset([f"{module_name}.{name}"]))]
    return [module_name, name, str(getattr(sys.modules.get(top), "__version__", ""))]


def _codes(code: CodeType) -> Iterator[CodeType]:
    """With those of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _operands(code: CodeType, *operations: str) -> list[str]:
    found = {
        step.argval
        for each in _codes(code)
        for step in dis.get_instructions(each)
        if step.opname in operations
    }
    return sorted(found)


def _used(function: FunctionType) -> dict[str, Any]:
    """By name, the globals and the closure that it reads, and the modules that it imports when called."""
    code, known = function.__code__, function.__globals__
    used = {name: known[name] for name in _operands(code, "LOAD_GLOBAL", "LOAD_NAME") if name in known}
    for name in _operands(code, "IMPORT_NAME"):
        try:
            used[f"import {name}"] = __import__(name, known)
        except (ImportError, ValueError):  # an optional package, or a relative import
            used[f"import {name}"] = sys.modules.get(known.get("__package__") or "")
    return used | _closure(function)


def _closure(function: FunctionType) -> dict[str, Any]:
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            cells[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    return cells


def _members(module: ModuleType, names: list[str], seen: set[str]) -> Iterator[tuple[str, Any]]:
    """Those of a module's attributes that a function names, and so on down through its own modules."""
    seen.add(module.__name__)
    for name in names:
        if module.__name__.partition(".")[0] == PACKAGE:
            value = getattr(module, name, None)  # the package imports what it offers on demand
        else:
            value = None if _is_foreign(module.__name__) else vars(module).get(name)
        if value is not None:
            yield f"{module.__name__}.{name}", value
        if isinstance(value, ModuleType) and value.__name__ not in seen:
            yield from _members(value, names, seen)


def _function_parts(function: FunctionType) -> list[Any]:
    # A decorator's wrapper takes the wrapped function's __module__, but keeps its own globals.
    home = function.__globals__.get("__name__")
    if home and _is_foreign(home):
        return [_foreign(home, function.__code__.co_qualname), _closure(function)]
    used, seen = _used(function), set[str]()
    names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
    for module in [value for value in used.values() if isinstance(value, ModuleType)]:
        used.update(_members(module, names, seen))
    return [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), used]


def _code_parts(code: CodeType) -> list[Any]:
    """Without its file and lines, which change whenever a notebook's cell is run."""
    arguments = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
    variadic = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    names = code.co_names, code.co_varnames, code.co_freevars
    return [code.co_code, code.co_exceptiontable, code.co_consts, names, arguments, variadic]


def _class_parts(kind: type) -> list[Any]:
    if _is_foreign(kind.__module__):
        return _foreign(kind.__module__, kind.__qualname__)
    members = {name: value for name, value in vars(kind).items() if name not in NOT_OF_A_CLASS + DERIVED}
    return [kind.__name__, kind.__bases__, members]


def _module_parts(module: ModuleType) -> list[Any]:
    if module.__name__.partition(".")[0] == PACKAGE:
        return [module.__name__]  # `_members` follows what is used of it
    if _is_foreign(module.__name__):
        return _foreign(module.__name__)
    file = getattr(module, "__file__", None)
    return [module.__name__, Path(file) if file else None]


def _object_parts(value: Any) -> list[Any]:
    """What `copy` would rebuild it from."""
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:
        raise Opaque(f"a {type(value).__module__}.{type(value).__qualname__}") from None
    if isinstance(recipe, str):  # it goes by name, as a compiled or cached function does
        module = getattr(value, "__module__", None) or type(value).__module__
        return [_foreign(module, recipe), getattr(value, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _parts(value: Any) -> list[Any]:
    """The values that make up one that is not plain."""
    kind = type(value)
    if kind in (list, tuple):
        return list(value)
    if kind in (dict, MappingProxyType):
        return [part for item in value.items() for part in item]
    if isinstance(value, INERT) or value is sys.stdout or value is sys.stderr:
        return []
    if kind in (np.ndarray, np.memmap):
        return [str(value.dtype), value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
    if isinstance(value, PurePath):
        return [str(value), folder_fingerprint(Path(value)) if Path(value).is_file() else None]
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return _code_parts(value)
    if isinstance(value, type):
        return _class_parts(value)
    if isinstance(value, ModuleType):
        return _module_parts(value)
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if hasattr(kind, "detach") and hasattr(kind, "cpu"):  # a tensor, whose own recipe holds its address
        tensor = value.detach().cpu()
        return [str(tensor.dtype), np.asarray(tensor.float() if "bfloat16" in str(tensor.dtype) else tensor)]
    return _object_parts(value)


class _Digests:
    def __init__(self) -> None:
        self.open: dict[int, int] = {}  # the values being digested, with their depth
        self.done: dict[int, tuple[Any, bytes]] = {}  # holding a value keeps its id from being used again

    def of(self, value: Any) -> bytes:
        kind, key = type(value), id(value)
        if kind in PLAIN or kind is bytes:
            content = value if kind is bytes else ascii(value).encode()
            return hashlib.sha256(kind.__name__.encode() + b" " + content).digest()
        if key in self.open:
            return hashlib.sha256(f"up {len(self.open) - self.open[key]}".encode()).digest()
        if key not in self.done:
            self.open[key] = len(self.open)
            parts = sorted(map(self.of, value)) if kind in (set, frozenset) else map(self.of, _parts(value))
            self.done[key] = value, hashlib.sha256(b"".join([kind.__name__.encode(), b":", *parts])).digest()
            del self.open[key]
        return self.done[key][1]


def live_fingerprint(function: Any) -> str:
    """Of any callable. Raises Opaque if part of what it uses cannot be read."""
    try:
        return _Digests().of([sys.version_info[:2], function]).hex()[:20]
    except RecursionError:
        raise Opaque("objects that are nested too deeply") from None
