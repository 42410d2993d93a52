"""A denoiser by its name, or a user's Python function, on the waveform."""

from collections.abc import Iterator
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from aurora_cli.features import denoisers
from aurora_cli.features.audio_method import AudioMethod
from aurora_cli.features.loaded_function import (
    HIGHEST_RATE,
    LOWEST_RATE,
    LoadedFunction,
    checked_rate,
    load_function,
)
from aurora_cli.features.step import Signal
from aurora_cli.features.user_function import FunctionStep
from aurora_cli.formats.audio import resample
from aurora_cli.types import Samples


class Enhance(AudioMethod, FunctionStep):
    """Replaces the samples with `function(samples, rate)`."""

    function: str = Field(description="A denoiser's name, module:name or path/to/file.py:name.")
    sample_rate: int | None = Field(
        None, ge=LOWEST_RATE, le=HIGHEST_RATE, description="The rate that it needs, in Hz, if it states none."
    )

    @classmethod
    def _recorded(cls, function: str) -> str:
        if ":" in function or function.endswith(".py"):
            return super()._recorded(function)
        return denoisers.checked_name(function)

    @property
    def name(self) -> str:
        return self.function

    @property
    def runs_outside_code(self) -> bool:
        return self.function not in denoisers.PACKAGES

    def outside_files(self) -> Iterator[Path]:
        if self.runs_outside_code:
            return super().outside_files()
        return iter([*self.files, *denoisers.package_files(self.function)])

    def loaded(self) -> LoadedFunction:
        if self.runs_outside_code:
            return super().loaded()
        return load_function(denoisers.reference(self.function), self.arguments, self.function)

    def load(self) -> None:
        self.loaded()

    def own_rate(self) -> int | None:
        return self.sample_rate or self.loaded().rate

    def files_read(self) -> list[Path]:
        return self.loaded().files.paths() if self.runs_outside_code else []

    def process(self, signal: Signal) -> Samples:
        function = self.loaded()
        rate = self.sample_rate or function.rate or signal.rate
        given = resample(signal.values, signal.rate, rate)
        samples, returned_rate = function(given, rate, partial(self._audio, rate=rate), self.thread_safe)
        output = resample(samples, returned_rate, signal.rate)
        if returned_rate == rate and len(samples) == len(given):
            return output[: len(signal.values)]  # resampling there and back rounds the length up
        return output

    def _audio(self, result: Any, rate: int) -> tuple[Samples, int]:
        """Mono floats of full scale 1 and their rate, from whichever common form they came in."""
        if isinstance(result, tuple | list) and len(result) == 2:
            numbers = [isinstance(item, Real) for item in result]
            if sum(numbers) == 1:
                rate = checked_rate(result[numbers.index(True)], f"{self.function}: the rate that it returns")
                result = result[numbers.index(False)]
        array = self._array(result)
        if not array.ndim:
            return self._floats(result, axes=1), rate
        if sum(size != 1 for size in array.shape) <= 1:
            array = array.reshape(-1)
        if array.dtype in (np.int16, np.int32):
            array = array / -float(np.iinfo(array.dtype).min)
        return self._floats(array, axes=1), rate


STEP = Enhance
