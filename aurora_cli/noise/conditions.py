"""The settings of add-noise, and which condition each utterance gets."""

import logging
import threading
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import read_audio, resample
from aurora_cli.noise.channels import TELEPHONE_RATE, Channel
from aurora_cli.noise.mixer import Mixer, pass_through
from aurora_cli.noise.rooms import Rooms
from aurora_cli.options import Options
from aurora_cli.types import Array, Samples
from aurora_cli.utterance import seed_for

log = logging.getLogger(__name__)

SNR_LIMIT = 200


def _named_or_folder(channel: Channel | Path) -> Channel | Path:
    if not isinstance(channel, Path):
        return channel
    if not channel.expanduser().is_dir():
        raise ValueError(f"'{channel}' is none of g712, mirs and none, nor a folder of impulse responses")
    return channel.expanduser().absolute()


ChannelOrRooms = Annotated[
    Channel | Path, Field(union_mode="left_to_right"), AfterValidator(_named_or_folder)
]


class Mixing(Options):
    """Row i of a manifest takes condition i mod n of `noise` x `snr`. No noise: the channel alone."""

    noise: tuple[Path, ...] = Field((), description="Recordings of noise.")
    snr: tuple[float | Literal["clean"], ...] = Field((), description="In dB, or `clean`.")
    channel: ChannelOrRooms = Field("g712", description="g712, mirs, none, or a folder of room responses.")
    seed: int = Field(0, ge=0, description="Decides where the noise is cut, and each utterance's room.")

    @field_validator("noise", "snr", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return () if value is None else value if isinstance(value, list | tuple) else (value,)

    @field_validator("snr", mode="before")
    @classmethod
    def _decibels(cls, value: Any) -> Any:
        for item in value if isinstance(value, list | tuple) else [value]:
            try:
                valid = item in ("clean", None) or abs(float(item)) <= SNR_LIMIT
            except (TypeError, ValueError):
                valid = False
            if not valid or isinstance(item, bool):
                raise ValueError(f"'{item}' is neither 'clean' nor dB from -{SNR_LIMIT} to {SNR_LIMIT}")
        return value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.noise and not self.snr:
            raise ValueError("a noise needs an snr")
        if not self.noise and set(self.snr) - {"clean"}:
            raise ValueError("an snr needs a noise")
        if len({path.stem for path in self.noise}) < len(set(self.noise)):
            raise ValueError("two noise files have the same name, so the manifest could not tell them apart")
        return self

    def condition(self, row: int) -> tuple[Path, float] | None:
        """The noise and SNR of a manifest's row, from 0; None if it stays clean."""
        if not self.noise:
            return None
        noise, position = divmod(row, len(self.snr))
        snr = self.snr[position]
        return None if snr == "clean" else (self.noise[noise % len(self.noise)], snr)


class Corrupter:
    """Applies a Mixing to utterances, from any number of threads."""

    def __init__(self, mixing: Mixing) -> None:
        self.mixing = mixing
        self.rooms = Rooms(mixing.channel) if isinstance(mixing.channel, Path) else None
        self._filter: Channel = "none" if isinstance(mixing.channel, Path) else mixing.channel
        self._mixers: dict[tuple[Path, int], tuple[Mixer, str]] = {}
        self._resampled: set[int] = set()
        self._lock = threading.Lock()

    def _mixer(self, path: Path, rate: int) -> tuple[Mixer, str]:
        """The noise at that rate, and its name."""
        if ready := self._mixers.get((path, rate)):
            return ready
        with self._lock:
            if (path, rate) not in self._mixers:
                samples, _ = read_audio(path, rate)
                try:
                    self._mixers[path, rate] = Mixer(samples, rate, self._filter), path.stem
                except AuroraError as error:
                    raise AuroraError(f"{path}: {error}") from None
            return self._mixers[path, rate]

    def __call__(self, name: str, row: int, speech: Samples, rate: int) -> tuple[Array, int, dict[str, Any]]:
        """For the utterance `name`: the int16 samples, their rate, and what the manifest should record."""
        channel = self._filter
        if channel != "none" and rate != TELEPHONE_RATE:
            if rate not in self._resampled:
                self._resampled.add(rate)
                log.info("Resampling speech from %d Hz to the %s channel's 8000 Hz.", rate, channel)
            speech, rate = resample(speech, rate, TELEPHONE_RATE), TELEPHONE_RATE
        facts: dict[str, Any] = {"filter": channel}
        if self.rooms:
            speech, room = self.rooms(speech, rate, seed_for(self.mixing.seed, "room", name))
            facts = {"filter": "room", "room": room}
        condition = self.mixing.condition(row)
        if condition is None:
            return pass_through(speech, channel), rate, facts
        path, snr = condition
        mixer, noise = self._mixer(path, rate)
        offset = mixer.draw_offset(len(speech), seed_for(self.mixing.seed, name, noise))
        try:
            mixture = mixer.mix(speech, snr, offset)
        except AuroraError as error:
            raise AuroraError(f"utterance {name}: {error}") from None
        facts |= {
            "noise": noise,
            "snr": int(snr) if snr.is_integer() else snr,
            "offset": offset,
            "gain": float(f"{mixture.gain:.7g}"),
            "scale": round(mixture.scale, 7),
            "speech_level": round(mixture.speech_level, 3),
            "noise_level": round(mixture.noise_level, 3),
        }
        return mixture.pcm, rate, facts
