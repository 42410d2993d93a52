"""The shapes of protocol that several corpora share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from aurora_cli.corpora.protocol import Condition, DataSpec, TrainingMode
from aurora_cli.noise.rooms import dev_rooms

NOISES = "noises"
TEST_SNRS = (20, 15, 10, 5, 0, -5)
DEV_SNRS = (20, 15, 10, 5, 0)
TRAINING_SNRS: tuple[int | Literal["clean"], ...] = ("clean", 20, 15, 10, 5)
SET_CHANNELS = {"A": "g712", "B": "g712", "C": "mirs"}
EXPERIMENTS = ("wm", "mm", "hm")


def mixed(part: str, channel: str, noises: Sequence[str] = (), snrs: Sequence[float | str] = ()) -> DataSpec:
    files = [f"{NOISES}/{noise}.wav" for noise in noises]
    return DataSpec(part, {"noise": files, "snr": list(snrs), "channel": channel})


def conditions(
    part: str,
    sets: Mapping[str, Sequence[str]],
    snrs: Sequence[float],
    channels: Mapping[str, Path | str] = SET_CHANNELS,
) -> tuple[Condition, ...]:
    """Each set's noises at each SNR, then clean speech once per channel."""
    noisy = [
        Condition(name, noise, f"{snr:g}", mixed(part, str(channels[name]), [noise], [snr]))
        for name, noises in sets.items()
        for noise in noises
        for snr in snrs
    ]
    clean: dict[Path | str, Condition] = {}
    for name in sets:
        clean.setdefault(channels[name], Condition(name, "none", "clean", mixed(part, str(channels[name]))))
    return (*noisy, *clean.values())


@dataclass(frozen=True)
class Mixtures:
    """The noises and the channel of each set. Training takes set A's. A Path is a folder of rooms."""

    test_sets: Mapping[str, Sequence[str]]
    dev_sets: Mapping[str, Sequence[str]]
    channels: Mapping[str, Path | str] = field(default_factory=SET_CHANNELS.copy)
    snrs: Sequence[float] = TEST_SNRS
    training_snrs: Sequence[float | str] = TRAINING_SNRS

    def modes(self) -> dict[str, TrainingMode]:
        """Clean and multi-condition training on the parts train, dev and test."""
        snrs = list(dict.fromkeys(self.snrs))
        dev_snrs = [snr for snr in snrs if min(DEV_SNRS) <= snr <= max(DEV_SNRS)] or snrs
        dev_channels = {
            name: dev_rooms(channel) or channel if isinstance(channel, Path) else channel
            for name, channel in self.channels.items()
        }
        test = conditions("test", self.test_sets, snrs, self.channels)
        dev = conditions("dev", self.dev_sets, dev_snrs, dev_channels)
        channel = str(self.channels["A"])
        return {
            "clean": TrainingMode(mixed("train", channel), test, dev),
            "multi": TrainingMode(
                mixed("train", channel, self.test_sets["A"], self.training_snrs), test, dev
            ),
        }


def dev_sets(sets: Mapping[str, Sequence[str]], dev_noises: Sequence[str]) -> dict[str, Sequence[str]]:
    """The shape of the test `sets`, with `dev_noises` in place of the noises that training lacks."""
    dev = {"A": sets["A"]}
    if dev_noises:
        dev["B"] = dev_noises
    if "C" in sets:
        trained = [noise for noise in sets["C"] if noise in sets["A"]] or sets["A"]
        dev["C"] = [trained[0], *dev_noises[-1:]]
    return dev


def aurora2_modes(
    sets: Mapping[str, Sequence[str]], with_dev: bool = True, dev_noises: Sequence[str] | None = None
) -> dict[str, TrainingMode]:
    """Clean and multi-condition training on the parts train, dev and test. `sets` lists the noises.

    With `dev_noises`, dev has the test's shape; with None it is set A alone.
    """
    dev = {"A": sets["A"]} if dev_noises is None else dev_sets(sets, dev_noises)
    return Mixtures(sets, dev if with_dev else {}).modes()


def aurora3_mode(experiment: str, noise: str, folder: str, with_dev: bool) -> TrainingMode:
    """One experiment on the parts `folder`/`experiment`/train, dev and test, whose SNRs vary."""

    def cell(part: str) -> tuple[Condition]:
        return (Condition(experiment.upper(), noise, "mixed", DataSpec(f"{folder}{experiment}/{part}")),)

    return TrainingMode(cell("train")[0].data, cell("test"), cell("dev") if with_dev else ())


def plain_modes(with_dev: bool) -> dict[str, TrainingMode]:
    """The parts train, dev and test as they are."""
    dev, test = ((Condition("A", "none", "clean", DataSpec(part)),) for part in ("dev", "test"))
    return {"clean": TrainingMode(DataSpec("train"), test, dev if with_dev else ())}
