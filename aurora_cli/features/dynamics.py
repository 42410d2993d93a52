"""Deltas, splicing and normalisation of one utterance's frames."""

from collections.abc import Sequence

import numpy as np

from aurora_cli.kernels import dynamics
from aurora_cli.types import Array, Frames

VARIANCE_FLOOR = 1e-10


def as_frames(values: Array) -> Frames:
    return np.ascontiguousarray(values, np.float32)


def add_deltas(frames: Array, windows: Sequence[int] = (3, 2)) -> Frames:
    """Appends HTK's regression coefficients: deltas over the first window, theirs over the second, ..."""
    return dynamics.add_deltas(as_frames(frames), np.array(windows, np.intp))


def splice(frames: Array, context: int) -> Frames:
    """Each frame with `context` neighbours on either side, oldest first. Edge frames repeat."""
    return dynamics.splice(as_frames(frames), context)


def normalise(frames: Array, variance: bool = True) -> Frames:
    """Zero mean in each dimension, and with `variance` unit variance. Constant dimensions become zero."""
    return dynamics.normalise(as_frames(frames), variance, VARIANCE_FLOOR)
