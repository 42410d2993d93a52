"""Audio for a denoiser that works block by block."""

import numpy as np

from aurora_cli.types import Array, Samples


def in_blocks(samples: Samples, size: int, delay: int) -> Array:
    """(blocks, size), with enough zeros at the end to bring the last sample out after `delay`."""
    padding = delay + -(len(samples) + delay) % size
    return np.pad(samples, (0, padding)).reshape(-1, size)
