"""What the steps on spectra share."""

import numpy as np

from aurora_cli.features.step import Signal, Step
from aurora_cli.types import Array


class SpectralStep(Step):
    """A step from spectra to frames."""

    takes = "spectra"
    gives = "frames"


def power_spectra(signal: Signal) -> Array:
    return signal.values if signal.is_power else np.square(signal.values)
