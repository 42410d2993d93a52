"""WebRTC's noise suppressor, without its gain control. The binding puts a high-pass filter before it."""

import numpy as np
from webrtc_noise_gain import AudioProcessor

from aurora_cli.features.denoisers._blocks import in_blocks
from aurora_cli.formats.audio import to_pcm16
from aurora_cli.types import Array, Samples

BLOCK, DELAY = 160, 96  # samples
LEVELS = (1, 2, 3, 4)


class Denoiser:
    """`level` is from 1 (low) to 4 (very high). WebRTC's own default is 2, moderate."""

    sample_rate = 16_000

    def __init__(self, level: int = 2) -> None:
        if level not in LEVELS:
            raise ValueError(f"level must be one of {LEVELS}, not {level!r}")
        self.level = level

    def __call__(self, samples: Samples) -> Array:
        processor = AudioProcessor(0, self.level)
        blocks = to_pcm16(in_blocks(samples, BLOCK, DELAY))
        output = b"".join(processor.Process10ms(block.tobytes()).audio for block in blocks)
        return np.frombuffer(output, np.int16)[DELAY : DELAY + len(samples)]
