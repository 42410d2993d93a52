"""MP3 and MP2. libsndfile decodes them, but guesses their length, so their frames are counted here."""

import logging
from typing import NamedTuple

from aurora_cli.formats.audio_stream import Stream, cut_short, decode_with_libsndfile

log = logging.getLogger(__name__)

RATES = (44100, 48000, 32000)  # of MPEG-1; MPEG-2 has half these, and MPEG-2.5 a quarter
KILOBITS = {
    "MPEG-1 layer 2": (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    "MPEG-1 layer 3": (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    "MPEG-2": (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
DELAY = 3  # frames' worth of samples that a decoder may leave out at the two ends


class _Frame(NamedTuple):
    """`tag` is where a Xing tag would start, after the header and the side information."""

    size: int
    samples: int
    tag: int


def _frame(header: bytes) -> _Frame | None:
    if len(header) < 4 or header[0] != 0xFF or header[1] < 0xE0:
        return None
    version, layer = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3)
    bitrate, rate, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if version == 1 or layer not in (2, 3) or bitrate in (0, 15) or rate == 3:
        return None
    first_version, mono = version == 3, header[3] >> 6 == 3
    kilobits = KILOBITS[f"MPEG-1 layer {layer}" if first_version else "MPEG-2"][bitrate - 1]
    samples = 1152 if first_version or layer == 2 else 576
    hertz = RATES[rate] // {3: 1, 2: 2, 0: 4}[version]
    side = ((32, 17) if first_version else (17, 9))[mono]
    return _Frame(samples * 125 * kilobits // hertz + padding, samples, 4 + side)


def _start(data: bytes) -> int:
    """The position after any ID3v2 tags, whose sizes have seven bits a byte."""
    position = 0
    while data[position : position + 3] == b"ID3" and len(tag := data[position : position + 10]) == 10:
        size = sum((byte & 0x7F) << 7 * (3 - index) for index, byte in enumerate(tag[6:]))
        position += 10 + size + (10 if tag[5] & 0x10 else 0)
    return position


def is_mpeg(data: bytes) -> bool:
    start = _start(data)
    return _frame(data[start : start + 4]) is not None


def _count(data: bytes, position: int) -> tuple[int, int]:
    """The whole frames that follow one another from `position`, and the bytes that a last one lacks."""
    count = 0
    while frame := _frame(data[position : position + 4]):
        position += frame.size
        if position > len(data):
            return count, position - len(data)
        count += 1
    return count, 0


def _promised_frames(first: bytes, tag: int) -> int:
    """What a Xing, Info or VBRI tag in the first frame says; 0 without one, or if it was never filled in."""
    if first[tag : tag + 4] in (b"Xing", b"Info") and int.from_bytes(first[tag + 4 : tag + 8]) & 1:
        return int.from_bytes(first[tag + 8 : tag + 12])
    return int.from_bytes(first[50:54]) if first[36:40] == b"VBRI" else 0


def _xing_frame(header: bytes, count: int) -> bytes:
    """A silent frame that tells the decoder how many follow."""
    header = bytes([0xFF, header[1] | 1, 0x90 | header[2] & 0x0C, header[3]])  # no checksum, and room enough
    frame = _frame(header)
    assert frame
    return (header.ljust(frame.tag, b"\0") + b"Xing\0\0\0\1" + count.to_bytes(4)).ljust(frame.size, b"\0")


def decode_mpeg(data: bytes, name: str) -> Stream:
    start = _start(data)
    first = _frame(data[start : start + 4])
    assert first
    count, lacking = _count(data, start)
    promised = _promised_frames(data[start : start + first.size], first.tag)
    # Encoders differ on whether the tag's own frame counts.
    if lacking and promised >= count:
        raise cut_short(promised, max(count - 1, 0), "MPEG frames")
    stream = decode_with_libsndfile(data)
    if len(stream.samples) < (promised - DELAY) * first.samples and count < promised:
        raise cut_short(promised, count - 1, "MPEG frames")
    enough = (count - DELAY - 1) * first.samples if promised else (count - 1) * first.samples
    if len(stream.samples) < enough and stream.coding.endswith("III"):
        # The guess came from the first frame's bit rate, or from the tag of the first of several joined files.
        audio = start + first.size if promised else start
        stream = decode_with_libsndfile(_xing_frame(data[start : start + 4], count) + data[audio:])
    if len(stream.samples) < (count - DELAY - 1) * first.samples:
        log.warning(
            "%s: only %d of about %d samples could be read", name, len(stream.samples), count * first.samples
        )
    if lacking:
        log.warning("%s: may be cut short: its last MPEG frame lacks %d bytes", name, lacking)
    return stream
