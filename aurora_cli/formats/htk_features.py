"""HTK parameter files, in either byte order, with or without compression and checksum."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.mlf import TICKS
from aurora_cli.formats.text import read_bytes
from aurora_cli.types import Frames, Seconds

BASE_KINDS = (
    *("WAVEFORM", "LPC", "LPREFC", "LPCEPSTRA", "LPDELCEP", "IREFC"),
    *("MFCC", "FBANK", "MELSPEC", "USER", "DISCRETE", "PLP"),
)
QUALIFIERS = {
    **{"E": 0x40, "D": 0x100, "N": 0x80, "A": 0x200, "T": 0x8000},
    **{"C": 0x400, "K": 0x1000, "Z": 0x800, "0": 0x2000, "V": 0x4000},
}
COMPRESSED, CHECKSUM = QUALIFIERS["C"], QUALIFIERS["K"]
BASE_MASK = 0x3F
HEADER = "iihH"  # frames, period, bytes per frame, kind
HEADER_BYTES = 12
CHECKSUM_MODULUS = 36897


@dataclass(frozen=True)
class HtkFeatures:
    """`period` is in seconds. `kind` is a name such as MFCC_E_D_A, without the storage flags _C and _K."""

    frames: Frames
    period: Seconds
    kind: str


def kind_name(code: int) -> str:
    flags = [letter for letter, bit in QUALIFIERS.items() if code & bit & ~(COMPRESSED | CHECKSUM)]
    return "_".join([BASE_KINDS[code & BASE_MASK], *flags])


def kind_code(name: str) -> int:
    base, *flags = name.upper().split("_")
    if base not in BASE_KINDS or not set(flags) <= set(QUALIFIERS):
        raise AuroraError(f"'{name}' is not an HTK parameter kind; examples: USER, FBANK, MFCC_E_D_A")
    return BASE_KINDS.index(base) + sum(QUALIFIERS[flag] for flag in set(flags))


def read_htk_features(path: Path) -> HtkFeatures:
    data = read_bytes(path, limits.FEATURE_FILE_BYTES)
    order = _byte_order(data, path)
    _, period, width, kind = struct.unpack_from(order + HEADER, data)
    if BASE_KINDS[kind & BASE_MASK] in ("WAVEFORM", "DISCRETE") or kind & QUALIFIERS["V"]:
        raise AuroraError(f"{path}: holds {kind_name(kind)} data, not feature vectors")
    body = data[HEADER_BYTES:]
    if kind & CHECKSUM:
        body, (stored,) = body[:-2], struct.unpack(order + "H", body[-2:])
        if _checksum(body, order) != stored:
            raise AuroraError(f"{path}: the checksum does not match; the file is damaged")
    with np.errstate(all="ignore"):
        frames = _frames(body, order, width, kind).astype(np.float32)
    if not np.isfinite(frames).all():
        frame = np.flatnonzero(~np.isfinite(frames).all(axis=1))[0]
        raise AuroraError(f"{path}: frame {frame} holds a value that is not finite")
    return HtkFeatures(frames, period / TICKS, kind_name(kind))


def _is_short(kind: int) -> bool:
    return bool(kind & COMPRESSED) or BASE_KINDS[kind & BASE_MASK] in ("WAVEFORM", "IREFC", "DISCRETE")


def _byte_order(data: bytes, path: Path) -> str:
    """The order in which the header is sensible and gives the file's size."""
    fault = "not an HTK feature file"
    for order in "><" if len(data) >= HEADER_BYTES else "":
        count, period, width, kind = struct.unpack_from(order + HEADER, data)
        if kind & BASE_MASK >= len(BASE_KINDS) or not 0 < period <= TICKS:
            continue
        dimensions, odd = divmod(width, 2 if _is_short(kind) else 4)
        if odd or not 0 < dimensions <= limits.FEATURE_DIMENSIONS or count < (4 if kind & COMPRESSED else 0):
            continue
        expected = HEADER_BYTES + count * width + (2 if kind & CHECKSUM else 0)
        if expected == len(data):
            return order
        cause = "cut short" if len(data) < expected else "too long"
        fault = f"{cause}: its header promises {expected:,} bytes, and it has {len(data):,}"
    raise AuroraError(f"{path}: {fault}")


def _frames(body: bytes, order: str, width: int, kind: int) -> np.ndarray:
    if not _is_short(kind):
        return np.frombuffer(body, order + "f4").reshape(-1, width // 4)
    if not kind & COMPRESSED:
        return np.frombuffer(body, order + "i2").reshape(-1, width // 2) / 32767
    scale, offset = np.frombuffer(body, order + "f4", width).reshape(2, -1)
    return (np.frombuffer(body[4 * width :], order + "i2").reshape(-1, width // 2) + offset) / scale


def _checksum(body: bytes, order: str) -> int:
    """The 16-bit words, read as one long number, modulo 36897."""
    words = np.frombuffer(body, order + "u2").astype(">u2")
    return int.from_bytes(words.tobytes(), "big") % CHECKSUM_MODULUS


def write_htk_features(path: Path, frames: Frames, period: Seconds = 0.01, kind: str = "USER") -> None:
    """Writes plain big-endian floats, which HTK reads without any setting."""
    count, dimensions = frames.shape
    if not 0 < 4 * dimensions < 1 << 15:
        raise AuroraError(f"{path}: an HTK file cannot hold {dimensions} dimensions")
    code = kind_code(kind) & ~(COMPRESSED | CHECKSUM)
    header = struct.pack(">" + HEADER, count, round(period * TICKS), 4 * dimensions, code)
    path.write_bytes(header + frames.astype(">f4").tobytes())
