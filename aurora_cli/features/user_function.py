"""Calling a user's Python function from a step."""

import threading
import traceback
from collections.abc import Iterator
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from pydantic import Field, JsonValue

from aurora_cli.errors import AuroraError
from aurora_cli.features.step import Signal, Step
from aurora_cli.plugins import import_object
from aurora_cli.types import Array

_ONE_AT_A_TIME = threading.RLock()


class FunctionStep(Step):
    """Calls `function(samples, rate, **arguments)`, one call at a time unless it is `thread_safe`."""

    function: str = Field(pattern=r"^[^\W\d][\w.]*:[^\W\d]\w*$")
    arguments: dict[str, JsonValue] = Field(default_factory=dict)
    files: tuple[Path, ...] = ()  # whatever else the result depends on, such as a network's weights
    thread_safe: bool = False

    @property
    def runs_outside_code(self) -> bool:
        return True

    def outside_files(self) -> Iterator[Path]:
        yield from self.files
        # The module is found without being imported, as that may take seconds.
        top, *inner = self.function.partition(":")[0].split(".")
        spec = find_spec(top) or PathFinder.find_spec(top, [str(Path.cwd())])
        for name in inner:
            spec = spec and PathFinder.find_spec(name, list(spec.submodule_search_locations or []))
        if spec is None:
            raise AuroraError(f"cannot load '{self.function}': no such module, installed or in {Path.cwd()}")
        if spec.has_location and spec.origin:
            yield Path(spec.origin)

    def call(self, signal: Signal, axes: int) -> Array:
        """The function's result, which must be a finite array of floats with so many axes."""
        with threading.Lock() if self.thread_safe else _ONE_AT_A_TIME:
            function = import_object(self.function)
            try:
                # Both are copied: the function may work in place, or return a buffer that it uses again.
                result = np.asarray(function(signal.values.copy(), signal.rate, **self.arguments)).copy()
            except (Exception, SystemExit) as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                where = "" if place.filename == __file__ else f" ({place.filename}:{place.lineno})"
                raise AuroraError(f"{self.function}: {type(error).__name__}: {error}{where}") from error
        if result.dtype.kind != "f" or result.ndim != axes:
            wanted = "(samples,)" if axes == 1 else "(frames, dimensions)"
            raise AuroraError(
                f"{self.function} must return floats of shape {wanted}, not {result.dtype} of {result.shape}"
            )
        result = np.ascontiguousarray(result, np.float32)
        if not np.isfinite(result).all():
            raise AuroraError(f"{self.function} returned NaN or infinity")
        return result
