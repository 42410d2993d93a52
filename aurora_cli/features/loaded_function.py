"""A user's function, object or class, made ready once per process."""

import inspect
import json
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.files_read import FilesRead
from aurora_cli.features.function_reference import import_module_of
from aurora_cli.features.process_guard import guarded
from aurora_cli.types import Samples

LOWEST_RATE, HIGHEST_RATE = 1000, 192_000

_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class LoadedFunction:
    """`rate` is the `sample_rate` that it states. `folder` is where it moved to in loading, if it did."""

    name: str
    function: Callable[..., Any]
    keywords: Mapping[str, Any]
    takes_rate: bool
    rate: int | None
    folder: Path | None
    files: FilesRead

    def __call__(self, samples: Samples, rate: int, convert: Callable[[Any], Any], thread_safe: bool) -> Any:
        """The result after `convert`, which may copy it before the next call uses its buffer again."""
        arguments = (samples.copy(), rate) if self.takes_rate else (samples.copy(),)  # it may work in place
        with self._turn(thread_safe):
            with _faults_named(self.name), self.files.noting():
                result = self.function(*arguments, **self.keywords)
            return convert(result)

    @contextmanager
    def _turn(self, thread_safe: bool) -> Iterator[None]:
        if thread_safe:
            with np.errstate(**np.geterr()):  # the only state that is each thread's own
                yield
        else:
            with _ONE_AT_A_TIME, guarded(self.name, self.folder):
                yield


@dataclass(frozen=True)
class _Import:
    module: ModuleType
    folder: Path | None
    files: FilesRead


_imports: dict[ModuleType, _Import] = {}
_loaded: dict[tuple[int, str, str], tuple[Any, LoadedFunction]] = {}


@contextmanager
def _faults_named(name: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        places = traceback.extract_tb(error.__traceback__)
        own = [place for place in places[1:] if place.filename != __file__ and place.filename[0] != "<"]
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, SystemExit):
            own = [place for place in own if not place.filename.endswith("argparse.py")]
            cause = (
                f"it called exit({error.code!r}), as a script does that lacks its command-line arguments; "
                'put such code under `if __name__ == "__main__":`'
            )
        where = f" ({own[-1].filename}:{own[-1].lineno})" if own else ""
        raise AuroraError(f"{name}: {cause}{where}") from error


def load_function(reference: str, arguments: Mapping[str, Any], name: str) -> LoadedFunction:
    """A class is given `arguments` when it is made, and anything else in each call. Errors say `name`."""
    with _ONE_AT_A_TIME:
        source = _import(reference, name)
        path = reference.rpartition(":")[2].split(".")
        with _faults_named(f"cannot load '{name}'"):
            root = getattr(source.module, path[0])
        # By the object itself, since a notebook may define its name anew.
        key = id(root), reference, json.dumps(arguments, sort_keys=True)
        if key not in _loaded:
            _loaded[key] = root, _prepare(name, source, path, arguments)
        return _loaded[key][1]


def _moved_from(home: Path) -> Path | None:
    return None if Path.cwd() == home else Path.cwd()


def _import(reference: str, name: str) -> _Import:
    files, home = FilesRead(), Path.cwd()
    with guarded(name, None), _faults_named(f"cannot load '{name}'"), files.noting():
        module = import_module_of(reference)
        return _imports.setdefault(module, _Import(module, _moved_from(home), files))


def _prepare(name: str, source: _Import, path: list[str], arguments: Mapping[str, Any]) -> LoadedFunction:
    owner: Any = None
    target: Any = source.module
    home = Path.cwd()
    with guarded(name, source.folder), _faults_named(f"cannot load '{name}'"), source.files.noting():
        for part in path:
            if inspect.isclass(target) and inspect.isfunction(inspect.getattr_static(target, part)):
                target, arguments = target(**arguments), {}  # a method needs an object
            owner, target = target, getattr(target, part)
        if inspect.isclass(target):
            target, arguments = target(**arguments), {}
        rate = getattr(target, "sample_rate", None)
        if rate is None and not inspect.ismodule(owner):
            rate = getattr(owner, "sample_rate", None)
        folder = _moved_from(home)
    if not callable(target):
        methods = [key for key in dir(type(target)) if key[0] != "_" and callable(getattr(type(target), key))]
        advice = f"; name its method, as in {name}.{methods[0]}" if methods else ""
        raise AuroraError(f"{name} cannot be called{advice}")
    stated = None if rate is None else checked_rate(rate, f"{name}: its sample_rate")
    return LoadedFunction(name, target, arguments, _takes_rate(target), stated, folder, source.files)


def checked_rate(rate: Any, subject: str) -> int:
    if not isinstance(rate, Real) or not LOWEST_RATE <= float(rate) <= HIGHEST_RATE:
        raise AuroraError(f"{subject} must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {rate!r:.40}")
    return round(float(rate))


def _takes_rate(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind_partial(None, None)
    except TypeError:
        return False
    except ValueError:  # compiled, with no signature
        return True
    return True
