"""NIST SPHERE: PCM in either byte order, mu-law and A-law, and shorten through an outside program."""

import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_lengths import is_stand_in
from aurora_cli.formats.audio_stream import Stream, check_size, cut_short, decode_with_libsndfile, from_pcm16

SUBTYPES = {
    **{("pcm", 1): "PCM_S8", ("pcm", 2): "PCM_16", ("pcm", 3): "PCM_24", ("pcm", 4): "PCM_32"},
    **{("ulaw", 1): "ULAW", ("mu-law", 1): "ULAW", ("alaw", 1): "ALAW"},
}
# Each writes little-endian 16-bit samples to standard output; {} is the file.
SHORTEN_DECODERS = {
    "sph2pipe": ["-p", "-f", "rif", "{}"],
    "ffmpeg": ["-nostdin", "-v", "error", "-f", "nistsphere", "-i", "{}", "-f", "s16le", "-"],
}


def decode_sphere(data: bytes) -> Stream:
    size, fields = _header(data)
    channels, rate = _number(fields, "channel_count", 1), _number(fields, "sample_rate")
    coding = fields.get("sample_coding", "pcm")
    width = _number(fields, "sample_n_bytes", 2 if coding.startswith("pcm") else 1)
    frames = _number(fields, "sample_count", 0)
    if frames == 0 or is_stand_in(frames * width * channels) or is_stand_in(frames):
        frames = (len(data) - size) // max(width * channels, 1)
        fields.pop("sample_count", None)
    check_size(frames, channels, rate)
    if "embedded-shorten" in coding:
        pcm = _unshorten(data, coding)
        if "sample_count" not in fields:
            frames = len(pcm) // (2 * channels)
        if len(pcm) < 2 * frames * channels:
            raise cut_short(frames, len(pcm) // (2 * channels), "samples")
        return from_pcm16(np.frombuffer(pcm, "<i2", frames * channels), channels, rate, f"SPHERE {coding}")
    order = fields.get("sample_byte_format", "")
    if (coding, width) not in SUBTYPES or order.startswith("shortpack"):
        raise AuroraError(f"SPHERE coding '{coding}' with {width}-byte samples ({order}) is not supported")
    if width > 1 and order not in ("01", "10", "012", "210", "0123", "3210"):
        raise AuroraError(f"the SPHERE header gives no usable sample_byte_format ('{order}')")
    body = data[size : size + frames * channels * width]
    if len(body) < frames * channels * width:
        raise cut_short(frames * channels * width, len(body))
    endian = "LITTLE" if order.startswith("0") else "BIG"
    stream = decode_with_libsndfile(
        body, format="RAW", subtype=SUBTYPES[coding, width], endian=endian, samplerate=rate, channels=channels
    )
    return replace(stream, coding=f"SPHERE {coding}")


def _header(data: bytes) -> tuple[int, dict[str, str]]:
    """The header's size and its `name -type value` lines."""
    first = data[:64].split()
    if len(first) < 2 or not first[1].isdigit():
        raise AuroraError("damaged: the SPHERE header does not give its size")
    size = int(first[1])
    if size > limits.HEADER_BYTES:
        raise AuroraError(f"a SPHERE header of {size} bytes is over the limit of {limits.HEADER_BYTES}")
    text, end, _ = data[:size].decode("latin-1").partition("end_head")
    if not end or size > len(data):
        raise AuroraError("cut short or damaged: the SPHERE header has no end")
    lines = (line.split(None, 2) for line in text.split("\n"))
    return size, {line[0]: line[2].strip() for line in lines if len(line) == 3}


def _number(fields: dict[str, str], name: str, default: int | None = None) -> int:
    if name not in fields and default is not None:
        return default
    whole = fields.get(name, "").partition(".")[0]
    if not whole.isdecimal() or len(whole) > 18:
        raise AuroraError(f"damaged: the SPHERE header has no valid {name}")
    return int(whole)


def _unshorten(data: bytes, coding: str) -> bytes:
    program = next(filter(shutil.which, SHORTEN_DECODERS), None)
    if program is None:
        raise AuroraError(f"SPHERE coding '{coding}' needs sph2pipe or ffmpeg; install one on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "audio.sph"
        path.write_bytes(data)
        arguments = [str(path) if argument == "{}" else argument for argument in SHORTEN_DECODERS[program]]
        try:
            done = subprocess.run([program, *arguments], capture_output=True, timeout=600)
        except subprocess.TimeoutExpired:
            raise AuroraError(f"{program} did not finish decoding '{coding}'") from None
    if done.returncode:
        raise AuroraError(f"{program} cannot decode '{coding}': {done.stderr.decode(errors='replace')[:200]}")
    return done.stdout.partition(b"data")[2][4:] if program == "sph2pipe" else done.stdout
