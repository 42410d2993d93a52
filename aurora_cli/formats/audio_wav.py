"""RIFF WAVE. 16-bit PCM, which every stage writes, is read here; other codings go to libsndfile."""

import logging
import re
import struct
from typing import Literal

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_lengths import is_stand_in, with_size
from aurora_cli.formats.audio_stream import (
    PLAIN_WAV,
    Stream,
    check_size,
    cut_short,
    decode_with_libsndfile,
    from_pcm16,
)
from aurora_cli.types import Array

log = logging.getLogger(__name__)

TRAILER_BYTES = 1024  # fewer unexplained bytes after the audio are taken for padding


def _goes_on(data: bytes, end: int, least: int) -> bool:
    """Whether the bytes from `end` on are more audio, rather than chunks, tags or padding."""
    if len(data) - end <= least:
        return False
    rest = data[end:].lstrip(b"\0")
    size = min(int.from_bytes(rest[4:8], "little"), int.from_bytes(rest[4:8], "big"))
    is_chunk = re.match(rb"[ -~]{4}", rest) and size <= len(rest)
    return bool(rest) and not is_chunk and not rest.startswith((b"ID3", b"TAG", b"APETAGEX"))


def decode_wav(data: bytes, file_name: str = "audio") -> Stream:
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
    unwritten = size == 0 and (
        data[4:8] in (bytes(4), struct.pack(order + "I", position - 8)) or _goes_on(data, position, 0)
    )
    if unwritten or (size > held and is_stand_in(size)):
        size = held
    elif _goes_on(data, position + size + size % 2, TRAILER_BYTES):
        log.warning(
            "%s: the header gives %d bytes of audio, but %d follow it; all are read", file_name, size, held
        )
        size = held
    if size > held:
        raise cut_short(size, held)
    if layout is None:
        raise AuroraError("damaged: the WAV file has no format chunk")
    coding, channels, rate, _, _, bits = layout
    if (coding, bits, order) != (1, 16, "<"):
        endian: Literal["big", "little"] = "little" if order == "<" else "big"
        return decode_with_libsndfile(with_size(data, position - 4, 4, size, endian))
    frames = size // (2 * max(channels, 1))
    check_size(frames, channels, rate)
    return from_pcm16(np.frombuffer(data, "<i2", frames * channels, position), channels, rate, PLAIN_WAV)


def encode_wav(pcm: Array, rate: int) -> bytes:
    """A mono file of the int16 samples `pcm`."""
    size = 2 * len(pcm)
    layout = struct.pack("<IHHIIHH", 16, 1, 1, rate, 2 * rate, 2, 16)
    header = b"RIFF%bWAVEfmt %bdata%b" % (struct.pack("<I", 36 + size), layout, struct.pack("<I", size))
    return header + pcm.astype("<i2", copy=False).tobytes()
