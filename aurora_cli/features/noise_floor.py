"""A first estimate of an utterance's noise."""

import math

import numpy as np

from aurora_cli.types import Array


def quietest(levels: Array, share: float) -> Array:
    """The indices of that share of the frames, and at least one, that have the lowest levels."""
    return np.asarray(levels).argsort(kind="stable")[: math.ceil(share * len(levels))]
