"""Reading and writing audio. A file is recognised by its first bytes, whatever its name."""

import hashlib
import logging
import os
import re
import stat
from pathlib import Path

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio_lengths import with_true_length
from aurora_cli.formats.audio_mpeg import decode_mpeg, is_mpeg
from aurora_cli.formats.audio_raw import SUFFIXES, Headerless, decode_raw
from aurora_cli.formats.audio_sphere import decode_sphere
from aurora_cli.formats.audio_stream import Stream, decode_with_libsndfile
from aurora_cli.formats.audio_wav import decode_wav, encode_wav
from aurora_cli.formats.resampling import polyphase
from aurora_cli.types import Array, Samples
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

CANCELLING = 0.5  # of the power that unrelated channels would add up to; two that correlate at -0.5 reach it
SAFE_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,119}")
CONTAINERS = (b"fLaC", b"OggS", b"FORM", b".snd", b"RF64", b"caff", b"riff")


def decode_audio(data: bytes, name: str, headerless: Headerless | None = None) -> Stream:
    """The audio in `data`, which messages call `name`. It may lack a header only if `headerless` is given."""
    try:
        stream = _decode(data, name, headerless)
    except AuroraError as error:
        raise AuroraError(f"{name}: {error}") from None
    return Stream(stream.samples, stream.rate, stream.coding, name)


def _decode(data: bytes, name: str, headerless: Headerless | None) -> Stream:
    if not data:
        raise AuroraError("the file is empty")
    if data.startswith((b"RIFF", b"RIFX")):
        return decode_wav(data, name)
    if data.startswith(b"NIST_1A"):
        return decode_sphere(data)
    if headerless and not data.startswith(CONTAINERS):
        return decode_raw(data, headerless)
    if is_mpeg(data):
        return decode_mpeg(data, name)
    return decode_with_libsndfile(with_true_length(data))


def _read_file(name: str) -> bytes:
    """By system calls alone: with files of 30 kB, Python's file objects cost as much as the mixing."""
    descriptor = os.open(name, os.O_RDONLY | os.O_NONBLOCK)  # a named pipe must not block the open
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            raise AuroraError(f"{name}: not a regular file")
        if status.st_size > limits.AUDIO_BYTES:
            raise AuroraError(f"{name}: {status.st_size} bytes is over the limit of {limits.AUDIO_BYTES}")
        data = os.read(descriptor, status.st_size)
        while len(data) < status.st_size and (more := os.read(descriptor, status.st_size - len(data))):
            data += more
        return data
    finally:
        os.close(descriptor)


def read_stream(path: Path, headerless: Headerless | None = None) -> Stream:
    """The file as stored. Suffixes such as .08 and .raw allow it to have no header."""
    name = os.fspath(path)
    try:
        data = _read_file(name)
    except (OSError, ValueError) as error:
        raise AuroraError(f"{path}: {getattr(error, 'strerror', error)}") from None
    if headerless is None and name.lower().endswith(SUFFIXES):
        headerless = Headerless()
    return decode_audio(data, name, headerless)


def to_mono(stream: Stream) -> Samples:
    """The mean of the channels; or the loudest of them, if they cancel, as with a microphone wired in reverse."""
    samples = stream.samples
    if samples.shape[1] == 1 or not len(samples):
        return samples[:, 0]
    mean = samples.mean(axis=1, dtype=np.float32)
    powers = np.array([channel.var() for channel in samples.T])
    if mean.var() * len(powers) ** 2 >= CANCELLING * powers.sum():
        return mean
    loudest = int(powers.argmax())
    log.warning("%s: the channels cancel one another, so channel %d is used alone", stream.name, loudest + 1)
    return np.ascontiguousarray(samples[:, loudest])


def resample(samples: Samples, rate: int, target: int) -> Samples:
    """By a polyphase Kaiser-windowed filter, with no delay."""
    if rate == target or not len(samples):
        return samples
    return polyphase(samples, rate, target)


def read_audio(path: Path, rate: int | None = None) -> tuple[Samples, int]:
    """Mono samples and their rate, which is `rate` if that is given."""
    stream = read_stream(Path(path))
    return resample(to_mono(stream), stream.rate, rate or stream.rate), rate or stream.rate


def read_utterance(utterance: Utterance) -> tuple[Samples, int]:
    """Mono samples and their rate. The manifest's `byte_order` marks headerless audio at 8 kHz."""
    if utterance.audio is None:
        raise AuroraError(f"utterance {utterance.id}: the manifest names no audio")
    order = utterance.extra.get("byte_order")
    try:
        stream = read_stream(
            utterance.audio, Headerless(8000, order, True) if order in ("big", "little") else None
        )
    except AuroraError as error:
        raise AuroraError(f"utterance {utterance.id}: {error}") from None
    return to_mono(stream), stream.rate


def to_pcm16(samples: Array) -> Array:
    """Rounds samples of full scale 1, and saturates them."""
    return np.clip(np.rint(samples * 32768.0), -32768, 32767).astype(np.int16)


def write_wav(path: Path, samples: Array, rate: int) -> None:
    """Writes mono 16-bit PCM. Floats have full scale 1; int16 samples are written as they are."""
    if samples.dtype != np.int16:
        if not np.isfinite(samples).all():
            raise AuroraError(f"{path}: some samples to be written are NaN or infinite")
        samples = to_pcm16(samples)
    data = memoryview(encode_wav(samples, rate))
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
    try:
        while data:
            data = data[os.write(descriptor, data) :]
    finally:
        os.close(descriptor)


def wav_name(utterance_id: str) -> str:
    """A file name for an id: the id itself where that is safe, else its safe letters and a hash."""
    if SAFE_NAME.fullmatch(utterance_id):
        return f"{utterance_id}.wav"
    digest = hashlib.blake2b(utterance_id.encode(errors="replace"), digest_size=8).hexdigest()
    return f"{re.sub(r'[^A-Za-z0-9_]', '_', utterance_id[:60])}+{digest}.wav"
