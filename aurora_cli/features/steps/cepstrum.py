"""Cepstra from band energies."""

from functools import cache
from typing import Literal

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.dynamics import as_frames
from aurora_cli.features.filterbanks import cosine_basis
from aurora_cli.features.step import FrameStep
from aurora_cli.types import Array, Frames


class Cepstrum(FrameStep):
    """The cosine transform: c1 to c`order`, with c0 first, last or left out."""

    order: int = Field(12, ge=1, le=511, description="The highest cepstrum kept.")
    c0: Literal["none", "first", "last"] = Field("none", description="Where c0 goes, if anywhere.")
    scaled: bool = Field(False, description="Scale by sqrt(2 / bands), as HTK does.")
    lifter: float = Field(0, ge=0, description="The length of HTK's sine lifter; 0 for none.")

    def matrix(self, bands: int) -> Array:
        """(cepstra, bands), float64."""
        if self.order >= bands:
            raise AuroraError(
                f"step '{self.step}': c{self.order} needs more than the {bands} bands it is given"
            )
        orders = np.r_[[0] * (self.c0 == "first"), 1 : self.order + 1, [0] * (self.c0 == "last")]
        gains = np.full(len(orders), np.sqrt(2 / bands) if self.scaled else 1.0)
        if self.lifter:
            gains *= 1 + self.lifter / 2 * np.sin(np.pi * orders / self.lifter)
        return gains[:, None] * cosine_basis(orders, bands)

    def transform(self, frames: Frames) -> Frames:
        return frames @ _transposed(self, frames.shape[1])


@cache
def _transposed(step: Cepstrum, bands: int) -> Array:
    return as_frames(step.matrix(bands).T)


STEP = Cepstrum
