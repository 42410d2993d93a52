"""A simulated car, heard through a close-talk and a hands-free microphone. Nothing was measured in one."""

from dataclasses import dataclass

import numpy as np

from aurora_cli.noise import generated
from aurora_cli.noise.channels import TELEPHONE_RATE, taps_through
from aurora_cli.noise.filters import Filter
from aurora_cli.noise.mixer import Mixer, Mixture
from aurora_cli.types import Decibels, Samples
from aurora_cli.utterance import seed_for

CLOSE_TALK, HANDS_FREE = "close-talk", "hands-free"
NOISE_SECONDS = 60
SNR_SPREAD = 4.0  # each utterance's SNR is drawn within this many dB of its condition's

HANDS_FREE_RESPONSE = {0: -20, 300: -5, 800: 0, 1500: 1, 2500: -2, 4000: -7}
HANDS_FREE_GAIN = 0.6
REVERBERATION = 0.06  # seconds to fall by 60 dB
DIRECT_TO_REVERBERANT = 4.0  # dB


@dataclass(frozen=True)
class Drive:
    """A driving condition. A recording is mixed into the generated noise, `relative` dB from it."""

    speed: float
    recording: str
    relative: Decibels
    snr: dict[str, Decibels]


DRIVES = {
    "quiet": Drive(0, "aircon", -8, {CLOSE_TALK: 32, HANDS_FREE: 20}),
    "low": Drive(50, "street", -12, {CLOSE_TALK: 26, HANDS_FREE: 12}),
    "high": Drive(120, "rain", -14, {CLOSE_TALK: 20, HANDS_FREE: 5}),
}


class Cabin:
    """`recordings` has the samples of each drive's recording, at 8 kHz."""

    def __init__(self, recordings: dict[str, Samples], seed: int = 0) -> None:
        self.seed = seed
        self.mixers = {}
        length = NOISE_SECONDS * TELEPHONE_RATE
        for name, drive in DRIVES.items():
            noise = generated.car(np.random.default_rng(seed_for(seed, "car", name)), length, drive.speed)
            recording = generated.unit_power(np.resize(recordings[drive.recording], length))
            noise += np.float32(10 ** (drive.relative / 20)) * recording
            self.mixers[name] = Mixer(noise, TELEPHONE_RATE, "g712")

    def hands_free(self, speaker: str) -> Filter:
        """From the speaker's seat to the microphone: the direct sound, then reflections from 2 ms."""
        random = np.random.default_rng(seed_for(self.seed, "cabin", speaker))
        time = np.arange(round(REVERBERATION * TELEPHONE_RATE)) / TELEPHONE_RATE
        response = random.standard_normal(len(time)) * 10 ** (-3 * time / REVERBERATION) * (time >= 0.002)
        response *= 10 ** (-DIRECT_TO_REVERBERANT / 20) / np.linalg.norm(response)
        response[0] = 1
        taps = HANDS_FREE_GAIN * np.convolve(response, taps_through(HANDS_FREE_RESPONSE, 31))
        return Filter(taps.astype(np.float32), delay=15)

    def record(
        self, speech: Samples, name: str, speaker: str, channel: str, drive: str
    ) -> tuple[Mixture, float]:
        """The utterance `name` as that microphone hears it, and its SNR."""
        if channel == HANDS_FREE:
            speech = self.hands_free(speaker)(speech)
        chance = seed_for(self.seed, "snr", name) / 2**64
        snr = round(DRIVES[drive].snr[channel] + SNR_SPREAD * (2 * chance - 1), 1)
        mixer = self.mixers[drive]
        return mixer.mix(speech, snr, mixer.draw_offset(len(speech), seed_for(self.seed, name, drive))), snr
