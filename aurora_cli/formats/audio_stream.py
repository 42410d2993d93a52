"""Decoded audio as it was stored, and decoding through libsndfile."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.types import Array

PLAIN_WAV = "16-bit WAV"
BLOCK_FRAMES = 1 << 18
PCM16_STEP = np.float32(1 / 32768)


@dataclass(frozen=True)
class Stream:
    """`samples` is float32 (frames, channels) with full scale 1; `coding` and `name` are for the log."""

    samples: Array
    rate: int
    coding: str
    name: str = "audio"


def check_size(frames: int, channels: int, rate: int) -> None:
    """Refuses a header's claims before any memory is taken for them."""
    lowest, highest = limits.AUDIO_RATES
    if not lowest <= rate <= highest:
        raise AuroraError(f"a sample rate of {rate} Hz is outside {lowest} to {highest} Hz")
    if not 1 <= channels <= limits.AUDIO_CHANNELS:
        raise AuroraError(f"{channels} channels; from 1 to {limits.AUDIO_CHANNELS} are read")
    if frames > limits.AUDIO_SECONDS * rate:
        raise AuroraError(f"{frames / rate:.0f} s of audio is over the limit of {limits.AUDIO_SECONDS} s")


def cut_short(promised: int, found: int, unit: str = "bytes of audio") -> AuroraError:
    return AuroraError(f"cut short: the header promises {promised} {unit}, and the file holds {found}")


def from_pcm16(values: Array, channels: int, rate: int, coding: str) -> Stream:
    samples = values.astype(np.float32)
    samples *= PCM16_STEP
    return Stream(samples.reshape(-1, channels), rate, coding)


def decode_with_libsndfile(data: bytes, **raw_format: Any) -> Stream:
    import soundfile

    class Onward(soundfile.SoundFile):
        def seekable(self) -> bool:
            return False  # or soundfile seeks after each read, which fails in a stream of unknown length

    try:
        with Onward(_Memory(data), **raw_format) as file:
            # Block by block, since the header's count may be far beyond what the file holds.
            blocks: list[Array] = []
            while not blocks or len(blocks[-1]) == BLOCK_FRAMES:
                check_size(len(blocks) * BLOCK_FRAMES, file.channels, file.samplerate)
                blocks.append(file.read(BLOCK_FRAMES, dtype="float32", always_2d=True))
            samples = np.concatenate(blocks)
            check_size(len(samples), file.channels, file.samplerate)
            # An MP3's count is an estimate, and one beyond the limit stands for an unknown length.
            counted = file.format != "MP3" and file.frames <= limits.AUDIO_SECONDS * file.samplerate
            if counted and len(samples) < file.frames:
                raise cut_short(file.frames, len(samples), "samples")
            if not np.isfinite(samples).all():
                raise AuroraError("some samples are NaN or infinite")
            return Stream(samples, file.samplerate, f"{file.format} {file.subtype}")
    except soundfile.LibsndfileError as error:
        raise AuroraError(f"damaged, cut short or not audio ({error.error_string.strip()})") from None


class _Memory(io.BytesIO):
    def seek(self, offset: int, whence: int = 0, /) -> int:
        # A damaged header can ask for a negative position, and an exception cannot cross libsndfile.
        try:
            return super().seek(offset, whence)
        except (ValueError, OverflowError):
            return self.tell()
