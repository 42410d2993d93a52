"""A folder of room impulse responses, as a channel."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import read_stream, resample
from aurora_cli.formats.audio_tree import audio_below, audio_stem, report_unread
from aurora_cli.types import Samples

KEPT_FOR_DEV = "dev"
CACHED_RESPONSES = 256


def dev_rooms(folder: Path) -> Path | None:
    """The subfolder of the rooms that are kept for tuning, if there is one."""
    return next(
        (path for path in folder.iterdir() if path.name.lower() == KEPT_FOR_DEV and path.is_dir()), None
    )


class Rooms:
    """The responses at any depth in a folder, but for its subfolder `dev`."""

    def __init__(self, folder: Path) -> None:
        self.folder, dev = folder, dev_rooms(folder)
        self.files = [path for path in audio_below(folder) if not (dev and path.is_relative_to(dev))]
        if not self.files:
            raise AuroraError(f"{folder}: there are no impulse responses in it")
        self._response = lru_cache(CACHED_RESPONSES)(_response)

    def report_unread(self) -> None:
        report_unread([self.folder], audio_below(self.folder))

    def __call__(self, speech: Samples, rate: int, seed: int) -> tuple[Samples, str]:
        """The speech in the room that `seed` draws, with its own length, timing and power; the room's name."""
        from scipy.signal import fftconvolve

        path = self.files[seed % len(self.files)]
        name = audio_stem(path.relative_to(self.folder).as_posix())
        if not speech.any():
            return speech, name
        response = self._response(path, rate)
        direct = int(np.abs(response).argmax())
        heard = fftconvolve(speech, response)[direct : direct + len(speech)]
        return (heard * (np.linalg.norm(speech) / np.linalg.norm(heard))).astype(np.float32), name


def _response(path: Path, rate: int) -> Samples:
    """The first channel: the mean of several microphones would be a comb filter."""
    stream = read_stream(path)
    response = resample(np.ascontiguousarray(stream.samples[:, 0]), stream.rate, rate)
    if not response.any():
        raise AuroraError(f"{path}: the impulse response is silent or empty")
    return response
