"""Python values in the forms that the command line gives."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from aurora_cli.errors import AuroraError
from aurora_cli.types import Samples

PathLike: TypeAlias = str | os.PathLike[str]
Settings: TypeAlias = Mapping[str, Any] | str | Iterable[str]  # {key: value}, or as `--set` takes them


def several(value: Any) -> list[Any]:
    """The values of an option that may be repeated, given none, one or several."""
    if value is None:
        return []
    is_one = isinstance(value, str | os.PathLike) or callable(value) or not isinstance(value, Iterable)
    return [value] if is_one else list(value)


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise AuroraError(f"a setting cannot be a {type(value).__name__}")


def setting_texts(settings: Settings) -> list[str]:
    if isinstance(settings, Mapping):
        return [
            f"{key}={json.dumps(value, default=_plain, ensure_ascii=False)}"
            for key, value in settings.items()
        ]
    return several(settings)


def mono(samples: ArrayLike, name: str = "the audio") -> Samples:
    """Floats of full scale 1, from those or from 16-bit integers."""
    array = np.asarray(samples)
    if array.ndim != 1:
        raise AuroraError(f"{name} must be mono, of shape (samples,), not {array.shape}")
    if array.dtype == np.int16:
        array = array / 32768
    if array.dtype.kind != "f":
        raise AuroraError(f"{name} must be floats of full scale 1, or int16, not {array.dtype}")
    array = np.ascontiguousarray(array, np.float32)
    if not np.isfinite(array).all():
        raise AuroraError(f"{name} holds NaN or infinity")
    return array


def hertz(rate: int) -> int:
    if not isinstance(rate, int | float | np.number) or not 1000 <= rate <= 192_000 or rate != int(rate):
        raise AuroraError(f"a sample rate must be a whole number of Hz from 1000 to 192000, not {rate!r:.40}")
    return int(rate)
