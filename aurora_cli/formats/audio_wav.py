"""RIFF WAVE. 16-bit PCM, which every stage writes, is read here; other codings go to libsndfile."""

import struct

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_stream import (
    PLAIN_WAV,
    Stream,
    check_size,
    cut_short,
    decode_with_libsndfile,
    from_pcm16,
)
from aurora_cli.types import Array

# What programs put in the size field when they write to a pipe and cannot go back to it.
UNKNOWN_SIZES = (0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000)


def decode_wav(data: bytes) -> Stream:
    order = "<" if data.startswith(b"RIFF") else ">"
    position, layout = 12, None
    while True:
        if position > limits.HEADER_BYTES:
            raise AuroraError(f"the WAV header is over the limit of {limits.HEADER_BYTES} bytes")
        if position + 8 > len(data):
            raise AuroraError("cut short or damaged: the WAV file has no data chunk")
        name, size = struct.unpack_from(order + "4sI", data, position)
        position += 8
        if name == b"data":
            break
        if name == b"fmt " and position + 16 <= len(data):
            layout = struct.unpack_from(order + "HHIIHH", data, position)
        position += size + size % 2
    held = len(data) - position
    if size in UNKNOWN_SIZES or (
        size == 0 and data[4:8] in (bytes(4), struct.pack(order + "I", position - 8))
    ):
        size = held
    if size > held:
        raise cut_short(size, held)
    if layout is None:
        raise AuroraError("damaged: the WAV file has no format chunk")
    coding, channels, rate, _, _, bits = layout
    if (coding, bits, order) != (1, 16, "<"):
        return decode_with_libsndfile(data)
    frames = size // (2 * max(channels, 1))
    check_size(frames, channels, rate)
    return from_pcm16(np.frombuffer(data, "<i2", frames * channels, position), channels, rate, PLAIN_WAV)


def encode_wav(pcm: Array, rate: int) -> bytes:
    """A mono file of the int16 samples `pcm`."""
    size = 2 * len(pcm)
    layout = struct.pack("<IHHIIHH", 16, 1, 1, rate, 2 * rate, 2, 16)
    header = b"RIFF%bWAVEfmt %bdata%b" % (struct.pack("<I", 36 + size), layout, struct.pack("<I", size))
    return header + pcm.astype("<i2", copy=False).tobytes()
