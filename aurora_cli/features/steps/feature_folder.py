"""Features that were computed beforehand."""

from pathlib import Path
from tokenize import TokenError

import numpy as np
from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.processed_files import find_processed
from aurora_cli.features.step import Signal, Step
from aurora_cli.formats.htk_features import read_htk_features
from aurora_cli.types import Frames, Seconds

SUFFIXES = (".npy", ".htk", ".mfc", ".fea")


class FeatureFolder(Step):
    """Reads `folder`/<condition>/<id>.npy, or an HTK file, as frames that lie `shift` apart."""

    gives = "frames"
    reads_audio = False

    folder: Path = Field(description="Holds a folder of feature files for each condition.")
    shift: Seconds = Field(0.01, gt=0, le=1, description="Time between frames, in seconds.")

    def frame_shift(self, rate: int) -> Seconds:
        return self.shift

    def apply(self, signal: Signal) -> Signal:
        path = find_processed(self.folder, signal.utterance, SUFFIXES)
        return signal.holding(_read_npy(path) if path.suffix == ".npy" else read_htk_features(path).frames)


def _read_npy(path: Path) -> Frames:
    try:
        # Mapping reads no pickle, and allocates nothing on a damaged header's word.
        stored = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, OverflowError, SyntaxError, TypeError, TokenError) as error:
        raise AuroraError(f"{path}: not a whole .npy array of numbers ({error})") from None
    if stored.ndim != 2 or stored.dtype.kind not in "fiu":
        raise AuroraError(f"{path}: holds {stored.dtype} of {stored.shape}, not (frames, dimensions) numbers")
    frames = np.array(stored, np.float32, order="C")
    if not np.isfinite(frames).all():
        raise AuroraError(f"{path}: holds NaN or infinity")
    return frames


STEP = FeatureFolder
