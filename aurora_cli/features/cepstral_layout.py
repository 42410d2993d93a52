"""How a front end's frames follow from its log band energies, for model-based compensation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.features.steps.cepstrum import Cepstrum
from aurora_cli.features.steps.deltas import Deltas
from aurora_cli.features.steps.mel import Mel
from aurora_cli.features.steps.spectrum import Spectrum
from aurora_cli.types import Array


@dataclass(frozen=True)
class CepstralLayout:
    """A frame is `matrix @ log bands`, then a block of derivatives for each of `delta_windows`."""

    matrix: Array  # (statics, bands), float64, in stored order and with any lifter
    power: bool  # whether the bands sum power rather than magnitude
    delta_windows: tuple[int, ...]

    @property
    def statics(self) -> int:
        return self.matrix.shape[0]

    @property
    def bands(self) -> int:
        return self.matrix.shape[1]


def layout(record: Mapping[str, Any]) -> CepstralLayout:
    """Raises AuroraError unless each frame's statics are a linear function of its own log bands."""
    advice = "this method needs cepstra that are linear in the log mel bands (as from --config power-c0)"
    steps = FrontEnd.parse(record).steps if "steps" in record else ()
    spectrum = next((step for step in steps if isinstance(step, Spectrum)), None)
    bands = next((step for step in steps if isinstance(step, Mel)), None)
    if spectrum is None or bands is None:
        raise AuroraError(f"{advice}, but the front end lacks the steps 'spectrum' and 'mel'")
    matrix = np.eye(bands.bands)
    windows: tuple[int, ...] = ()
    for step in steps[steps.index(bands) + 1 :]:
        if isinstance(step, Cepstrum) and not windows:
            matrix = step.matrix(len(matrix)) @ matrix
        elif isinstance(step, Deltas) and not windows:
            windows = step.windows
        else:
            raise AuroraError(f"{advice}, which the step '{step.step}' prevents")
    return CepstralLayout(matrix, spectrum.power, windows)
