"""The settings that make clean speech into an Aurora-like task: noises, SNRs, channels and strings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.held_out import holding_out
from aurora_cli.corpora.support.noise_sources import DEV, Noises, find_noises
from aurora_cli.corpora.support.protocols import (
    SET_CHANNELS,
    TEST_SNRS,
    TRAINING_SNRS,
    Mixtures,
    dev_sets,
    plain_modes,
)
from aurora_cli.errors import AuroraError
from aurora_cli.noise.channels import TELEPHONE_RATE
from aurora_cli.noise.conditions import SNR_LIMIT, ChannelOrRooms

Rate = Annotated[int, Field(ge=1000, le=192_000)]
Snr = Annotated[float, Field(ge=-SNR_LIMIT, le=SNR_LIMIT)]
NoiseSource = Annotated[Literal["open-digits"] | Path | None, Field(union_mode="left_to_right")]

TELEPHONE_CHANNELS = ("g712", "mirs")
WIDEBAND_RATE = 16000
WORDS = ".words"  # holds the converted recordings until they are spliced


class Task(Corpus):
    """Clean speech in the parts train, dev and test. Without noises it is trained on and tested as it is."""

    rate: Rate | None = Field(8000, description="Hz; null keeps each file's own.")
    noise: NoiseSource = Field(
        None, description="A folder of noises, `open-digits` (downloaded), or the folder of its sources."
    )
    sets: Mapping[str, tuple[str, ...]] = Field(
        {}, description="The noises of each test set and of `dev`, as names in `noise` or as files."
    )
    snrs: tuple[Snr, ...] = Field(TEST_SNRS, min_length=1, description="Of the test sets, in dB.")
    training_snrs: tuple[Snr | Literal["clean"], ...] = Field(
        TRAINING_SNRS, min_length=1, description="Of multi-condition training, in dB or `clean`."
    )
    channels: Mapping[str, ChannelOrRooms] = Field(
        {}, description="Each set's: g712, mirs, none or a folder of room responses. Training has A's."
    )
    strings: bool = Field(False, description="Trim isolated words, and splice each speaker's into strings.")
    seed: int = Field(0, description="Decides the strings, and the speakers' parts if no split is given.")

    @field_validator("sets", "channels", mode="before")
    @classmethod
    def _by_set(cls, value: Any) -> Any:
        if isinstance(value, str | Path):
            return {"A": value}
        if not isinstance(value, Mapping):
            return value
        return {DEV if str(key).lower() == DEV else str(key).upper(): item for key, item in value.items()}

    @field_validator("sets", mode="before")
    @classmethod
    def _lists(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        listed = {key: item if isinstance(item, list | tuple) else [item] for key, item in value.items()}
        return {key: [str(name) for name in names] for key, names in listed.items()}

    @field_validator("snrs", "training_snrs", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    def noise_source(self) -> Path | str | None:
        return self.noise

    def default_channel(self, name: str) -> Path | str:
        """Of a set that `channels` does not name: A's, but for Aurora's change of handset in set C."""
        wideband = (self.rate or 0) > TELEPHONE_RATE
        first = self.channels.get("A", "none" if wideband else "g712")
        return "mirs" if (name, first) == ("C", "g712") else first

    @cached_property
    def _noises(self) -> Noises | None:
        source = self.noise_source()
        if source is None and not self.sets:
            if self.channels or (self.snrs, self.training_snrs) != (TEST_SNRS, TRAINING_SNRS):
                raise AuroraError("snrs, training_snrs and channels need noises: set `noise` or `sets`")
            return None
        if self.sets and not (self.sets.get("A") and all(self.sets.values())):
            raise AuroraError("sets: each needs a noise, and there must be a set A, which training uses")
        noises = find_noises(source, self.sets)
        if strangers := self.channels.keys() - noises.sets.keys():
            raise AuroraError(f"channels: no set {min(strangers)}; the sets are {', '.join(noises.sets)}")
        if not self.sets and not noises.files and self._channel("C") == self._channel("A"):
            # On the same channel, Open Digits' set C would only repeat cells of A and B.
            return replace(noises, sets={name: noises.sets[name] for name in "AB"})
        return noises

    def _channel(self, name: str) -> Path | str:
        return self.channels.get(name) or self.default_channel(name)

    def _mixtures(self, noises: Noises) -> Mixtures:
        channels = {name: self._channel(name) for name in dict.fromkeys([*noises.sets, "B"])}
        on_telephone = {channel in TELEPHONE_CHANNELS for channel in channels.values()}
        if len(on_telephone) > 1 and self.rate != TELEPHONE_RATE:
            raise AuroraError(
                "channels: g712 and mirs give 8000 Hz, so with other channels beside them `rate` must be 8000"
            )
        dev = dev_sets(noises.sets, noises.dev)
        return Mixtures(noises.sets, dev, channels, self.snrs, self.training_snrs)

    def noise_paths(self) -> Iterator[Path]:
        if self._noises:
            yield from self._noises.paths()

    def task_protocol(self, title: str, has_dev: bool, caveat: str = "") -> Protocol:
        modes, task = plain_modes(with_dev=True), "plain"
        if noises := self._noises:
            modes, title = self._mixtures(noises).modes(), f"{title} with {noises.title}"
            if noises.sets.keys() == SET_CHANNELS.keys():
                task = "aurora2"
        if not has_dev:
            modes = {name: holding_out(mode) for name, mode in modes.items()}
        return Protocol(title, task, modes, caveat)

    def write_noises(self, folder: Path, jobs: int) -> None:
        if noises := self._noises:
            on_telephone = self._mixtures(noises).channels["A"] in TELEPHONE_CHANNELS
            noises.write(folder, TELEPHONE_RATE if on_telephone else self.rate or WIDEBAND_RATE, jobs)
