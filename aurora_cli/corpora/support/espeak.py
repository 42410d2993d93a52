"""Speech from espeak-ng, through ctypes.

The library keeps state between calls and may exit on an error, so it runs in a process of its own:
the same script then gives the same samples every time.
"""

import ctypes
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.types import Samples

SYNCHRONOUS, DO_NOT_EXIT, UTF8 = 2, 0x8000, 1
SPEED, PITCH, WORD_GAP = 1, 3, 7
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)


class Line(NamedTuple):
    """`speed` is in words a minute, `pitch` from 0 to 100, and `gap` between words in units of 10 ms."""

    text: str
    voice: str
    speed: int
    pitch: int
    gap: int
    seed: int


def speak(script: Sequence[Line]) -> tuple[list[Samples], int]:
    """The samples of each line, and their rate."""
    if find_spec("espeakng_loader") is None:
        raise AuroraError("the demo corpus needs espeak-ng: pip install '.[demo]' in aurora's source folder")
    done = subprocess.run(
        [sys.executable, "-m", __name__], input=json.dumps(script).encode(), capture_output=True
    )
    if done.returncode:
        raise AuroraError(f"espeak-ng failed: {done.stderr.decode(errors='replace').strip()[-300:]}")
    header, _, body = done.stdout.partition(b"\n")
    rate, lengths = json.loads(header)
    samples = np.frombuffer(body, np.int16).astype(np.float32) / 32768
    return np.split(samples, np.cumsum(lengths)[:-1]), rate


def _synthesise(script: Sequence[Line], scratch: Path) -> tuple[list[bytes], int]:
    import espeakng_loader

    library = ctypes.CDLL(espeakng_loader.get_library_path())
    # The library truncates long paths, as those inside a virtual environment can be.
    (scratch / "espeak-ng-data").symlink_to(espeakng_loader.get_data_path())
    rate = library.espeak_Initialize(SYNCHRONOUS, 0, bytes(scratch), DO_NOT_EXIT)
    if rate <= 0:
        sys.exit("it cannot read its data")
    blocks: list[bytes] = []

    @_Callback
    def receive(address: int | None, count: int, events: Any) -> int:
        if address and count > 0:
            blocks.append(ctypes.string_at(address, 2 * count))
        return 0

    library.espeak_SetSynthCallback(receive)
    spoken = []
    for line in script:
        if library.espeak_SetVoiceByName(line.voice.encode()):
            sys.exit(f"it has no voice {line.voice}")
        library.espeak_ng_SetRandSeed(ctypes.c_long(line.seed))
        for parameter, value in ((SPEED, line.speed), (PITCH, line.pitch), (WORD_GAP, line.gap)):
            library.espeak_SetParameter(parameter, value, 0)
        text = line.text.encode()
        if library.espeak_Synth(text, ctypes.c_size_t(len(text) + 1), 0, 1, 0, UTF8, None, None):
            sys.exit(f"it cannot say '{line.text}'")
        spoken.append(b"".join(blocks))
        blocks.clear()
    return spoken, rate


def _main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        spoken, rate = _synthesise([Line(*line) for line in json.load(sys.stdin)], Path(scratch))
    header = json.dumps([rate, [len(samples) // 2 for samples in spoken]])
    sys.stdout.buffer.writelines([header.encode(), b"\n", *spoken])


if __name__ == "__main__":
    _main()
