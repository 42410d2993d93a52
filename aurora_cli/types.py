"""Array and unit names shared by all packages."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Seconds: TypeAlias = float
Decibels: TypeAlias = float
Hertz: TypeAlias = float

Array: TypeAlias = NDArray[Any]
Samples: TypeAlias = NDArray[np.float32]  # (samples,), mono, full scale is 1
Frames: TypeAlias = NDArray[np.float32]  # (frames, dimensions), C-contiguous
