"""Reading audio, mixing noise and computing features, on arrays."""

import os
from pathlib import Path
from typing import NamedTuple

from numpy.typing import ArrayLike

from aurora_cli.config import load_config
from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.formats import audio
from aurora_cli.library.arguments import PathLike, Settings, hertz, mono, setting_texts
from aurora_cli.noise.channels import CHANNELS, TELEPHONE_RATE, Channel
from aurora_cli.noise.conditions import SNR_LIMIT
from aurora_cli.noise.mixer import Mixer
from aurora_cli.parallel import single_threaded_blas
from aurora_cli.types import Decibels, Frames, Samples
from aurora_cli.utterance import Utterance, seed_for


class Audio(NamedTuple):
    """Mono float32 samples of full scale 1, and their rate in Hz. `*audio` serves as two arguments."""

    samples: Samples
    rate: int


def read_audio(source: PathLike | Utterance, rate: int | None = None) -> Audio:
    """An audio file, or an utterance that `prepare` gave, resampled to `rate` if that is given."""
    if isinstance(source, Utterance):
        samples, own_rate = audio.read_utterance(source)
    else:
        samples, own_rate = audio.read_audio(Path(source))
    wanted = own_rate if rate is None else hertz(rate)
    return Audio(audio.resample(samples, own_rate, wanted), wanted)


def mix_noise(
    speech: ArrayLike,
    rate: int,
    noise: ArrayLike | PathLike,
    snr: Decibels,
    *,
    channel: Channel = "g712",
    seed: int = 0,
    name: str = "",
) -> Audio:
    """Speech through a channel, with noise `snr` dB below its active level, as `aurora add-noise` mixes them.

    `noise` is a file, or samples at `rate`. The channels g712 and mirs give 8000 Hz; none keeps the rate.
    Where the noise is cut depends on `seed` and `name`. With a file, and an utterance's id as `name`, the
    samples are those that the command writes.
    """
    if channel not in CHANNELS:
        raise AuroraError(f"no channel '{channel}'; {suggestion(str(channel), list(CHANNELS))}")
    if not abs(snr) <= SNR_LIMIT:
        raise AuroraError(f"the SNR must be from -{SNR_LIMIT} to {SNR_LIMIT} dB, not {snr}")
    rate = hertz(rate)
    mixed_rate = rate if channel == "none" else TELEPHONE_RATE
    samples = audio.resample(mono(speech, "the speech"), rate, mixed_rate)
    if isinstance(noise, str | os.PathLike):
        noise_name, recording = Path(noise).stem, read_audio(noise, mixed_rate).samples
    else:
        noise_name, recording = "", audio.resample(mono(noise, "the noise"), rate, mixed_rate)
    mixer = Mixer(recording, mixed_rate, channel)
    offset = mixer.draw_offset(len(samples), seed_for(seed, name, noise_name))
    return Audio(mono(mixer.mix(samples, snr, offset).pcm), mixed_rate)


def compute_features(
    samples: ArrayLike, rate: int, config: PathLike | None = None, *, set: Settings = ()
) -> Frames:
    """The (frames, dimensions) that a model gets from `aurora extract`, deltas included.

    `config` is a shipped front end or a YAML file, by default ES 201 108. `set` overrides its settings, as in
    {"mel.bands": 24}.
    """
    raw = load_config("extract", os.fspath(config) if config else None, setting_texts(set))
    with single_threaded_blas():
        return FrontEnd.parse(raw)(mono(samples), hertz(rate))
