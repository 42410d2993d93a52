"""Headerless 16-bit mono audio, whose byte order must be told or found."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_stream import Stream, check_size, from_pcm16

ByteOrder: TypeAlias = Literal["big", "little"]
DTYPES = {"big": ">i2", "little": "<i2"}
SUFFIXES = (".08", ".raw", ".pcm", ".sw", ".s16")


@dataclass(frozen=True)
class Headerless:
    """What no header says. Unless `checked` before, the samples must bear the order out."""

    rate: int = 8000
    byte_order: ByteOrder | None = None
    checked: bool = False


def detect_byte_order(data: bytes) -> ByteOrder | None:
    """The order in which the samples are clearly smoother, if there is one.

    Swapping puts the low byte, which is nearly random, on top: steps between samples grow many times over.
    """
    big, little = (
        np.abs(np.diff(np.frombuffer(data, dtype, len(data) // 2).astype(np.float32))).sum()
        for dtype in DTYPES.values()
    )
    return "big" if 2 * big < little else "little" if 2 * little < big else None


def decode_raw(data: bytes, layout: Headerless) -> Stream:
    if len(data) % 2:
        raise AuroraError(
            f"cut short or not 16-bit audio: it has no header and an odd size ({len(data)} bytes)"
        )
    check_size(len(data) // 2, 1, layout.rate)
    detected = None if layout.checked else detect_byte_order(data)
    order = layout.byte_order or detected
    if detected and detected != order:
        raise AuroraError(f"byte_order is {order}, but the samples are clearly {detected}-endian")
    if order is None and data[::2] != data[1::2]:
        raise AuroraError(
            "it has no header, and looks like noise in both byte orders; "
            "if it is 16-bit audio, convert it to WAV, or set byte_order if the corpus kind has it"
        )
    order = order or "big"
    return from_pcm16(np.frombuffer(data, DTYPES[order]), 1, layout.rate, f"headerless {order}-endian")
