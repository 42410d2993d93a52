"""The lengths in audio headers: true ones, those of files cut short, and those that stand in for an unknown.

A program that writes into a pipe cannot go back to its header, and leaves 0 or a huge number there.
"""

from typing import Literal

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_stream import cut_short


def is_stand_in(size: int) -> bool:
    """Near 2**31, 2**32 or beyond any file. Programs round these to whole frames, or add their header."""
    return 0x7F000000 <= size <= 0x80010000 or 0xFFFF0000 <= size <= 0x100010000 or size >= 1 << 62


def with_size(data: bytes, at: int, width: int, size: int, order: Literal["big", "little"]) -> bytes:
    return data[:at] + size.to_bytes(width, order) + data[at + width :]


def _require(promised: int, data: bytes) -> None:
    if promised > len(data) + 1 and not is_stand_in(promised):  # a last byte of padding may be left out
        raise cut_short(promised, len(data), "bytes")


def _rf64(data: bytes) -> bytes:
    whole, audio = (int.from_bytes(data[at : at + 8], "little") for at in (20, 28))
    _require(whole + 8, data)
    position = 12
    while position + 8 <= len(data) and data[position : position + 4] != b"data":
        size = int.from_bytes(data[position + 4 : position + 8], "little")
        position += 8 + size + size % 2
    if position + 8 <= len(data) and (whole == audio == 0 or is_stand_in(audio)):
        data = with_size(data, 20, 8, len(data) - 8, "little")
        return with_size(data, 28, 8, len(data) - position - 8, "little")
    return data


def _wave64(data: bytes) -> bytes:
    """A chunk is 16 bytes of name, 8 of a size that counts these 24, and its content padded to 8."""
    whole = int.from_bytes(data[16:24], "little")
    _require(whole, data)
    position = 40
    while position + 24 <= len(data):
        size = int.from_bytes(data[position + 16 : position + 24], "little")
        if data[position : position + 4] == b"data" and (is_stand_in(size) or whole == 0):
            data = with_size(data, 16, 8, len(data), "little")
            return with_size(data, position + 16, 8, len(data) - position, "little")
        position += max(24, size + -size % 8)
    return data


def _caf(data: bytes) -> bytes:
    position = 8
    while position + 12 <= len(data):
        size = int.from_bytes(data[position + 4 : position + 12])
        if data[position : position + 4] == b"data":
            if is_stand_in(size):
                return with_size(data, position + 4, 8, len(data) - position - 12, "big")
            _require(position + 12 + size, data)
            break
        position += 12 + size
    return data


def _check_ogg(data: bytes) -> None:
    page = data[data.rfind(b"OggS\0") :]
    body = 27 + page[26] if len(page) > 26 else len(page) + 1
    if len(page) < body + sum(page[27:body]) or not page[5] & 4:
        raise AuroraError("cut short: the Ogg stream has no last page")


def with_true_length(data: bytes) -> bytes:
    """The file as libsndfile needs it. That reads most files cut short without complaint, so they end here."""
    first, second = int.from_bytes(data[4:8]), int.from_bytes(data[8:12])
    if data.startswith(b"FORM"):
        _require(first + 8, data)
    elif data.startswith(b".snd"):
        if is_stand_in(second) or (second == 0 and len(data) > first):
            return with_size(data, 8, 4, 0xFFFFFFFF, "big")  # the format's own word for "to the end"
        _require(first + second, data)
    elif data.startswith(b"OggS"):
        _check_ogg(data)
    mend = {b"RF64": _rf64, b"riff": _wave64, b"caff": _caf}.get(data[:4])
    return mend(data) if mend else data
