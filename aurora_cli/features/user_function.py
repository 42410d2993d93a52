"""Calling a user's Python function from a step."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, JsonValue, field_validator

from aurora_cli.errors import AuroraError
from aurora_cli.features.function_reference import checked, source_of
from aurora_cli.features.loaded_function import LoadedFunction, load_function
from aurora_cli.features.step import Signal, Step
from aurora_cli.types import Array


class FunctionStep(Step):
    """Calls `function(samples, rate, **arguments)`, one call at a time unless it is `thread_safe`."""

    function: str = Field(description="A function, object or class, as module:name or path/to/file.py:name.")
    arguments: dict[str, JsonValue] = Field(
        default_factory=dict, description="Keywords for each call, or for a class's constructor."
    )
    files: tuple[Path, ...] = Field(
        (), description="Other files that the result depends on, such as weights."
    )
    thread_safe: bool = Field(False, description="Whether several calls may run at once.")

    @field_validator("function")
    @classmethod
    def _check_function(cls, function: str) -> str:
        return cls._recorded(function)

    @classmethod
    def _recorded(cls, function: str) -> str:
        return checked(function)

    @property
    def runs_outside_code(self) -> bool:
        return True

    def outside_files(self) -> Iterator[Path]:
        yield from self.files
        if source := source_of(self.function):
            yield source

    def loaded(self) -> LoadedFunction:
        return load_function(self.function, self.arguments, self.function)

    def call(self, signal: Signal, axes: int) -> Array:
        """The function's result, which must be a finite array of floats with so many axes."""
        return self.loaded()(signal.values, signal.rate, partial(self._floats, axes=axes), self.thread_safe)

    def _array(self, result: Any) -> Array:
        """Of an array, a list or a tensor on any device."""
        try:
            if hasattr(result, "detach"):
                result = result.detach().cpu()
                if "bfloat16" in str(result.dtype):  # which NumPy lacks
                    result = result.float()
            return np.asarray(result)
        except (TypeError, ValueError, RuntimeError) as error:
            raise AuroraError(
                f"{self.function} must return one array, not this {type(result).__name__}"
            ) from error

    def _floats(self, result: Any, axes: int) -> Array:
        array = self._array(result)
        if array.dtype.kind != "f" or array.ndim != axes:
            wanted = "(samples,)" if axes == 1 else "(frames, dimensions)"
            found = f"{array.dtype} of {array.shape}" if array.ndim else type(result).__name__
            raise AuroraError(f"{self.function} must return floats of shape {wanted}, not {found}")
        array = np.array(array, np.float32, order="C")
        if not np.isfinite(array).all():
            raise AuroraError(f"{self.function} returned NaN or infinity")
        return array
