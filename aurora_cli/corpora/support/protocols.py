"""The shapes of protocol that several corpora share."""

from collections.abc import Mapping, Sequence

from aurora_cli.corpora.protocol import Condition, DataSpec, TrainingMode

NOISES = "noises"
TEST_SNRS = (20, 15, 10, 5, 0, -5)
DEV_SNRS = (20, 15, 10, 5, 0)
TRAINING_SNRS = ("clean", 20, 15, 10, 5)
SET_CHANNELS = {"A": "g712", "B": "g712", "C": "mirs"}
EXPERIMENTS = ("wm", "mm", "hm")


def mixed(part: str, channel: str, noises: Sequence[str] = (), snrs: Sequence[int | str] = ()) -> DataSpec:
    files = [f"{NOISES}/{noise}.wav" for noise in noises]
    return DataSpec(part, {"noise": files, "snr": list(snrs), "channel": channel})


def conditions(part: str, sets: Mapping[str, Sequence[str]], snrs: Sequence[int]) -> tuple[Condition, ...]:
    """Each set's noises at each SNR, then clean speech once per channel."""
    noisy = [
        Condition(name, noise, str(snr), mixed(part, SET_CHANNELS[name], [noise], [snr]))
        for name, noises in sets.items()
        for noise in noises
        for snr in snrs
    ]
    clean = [
        Condition(name, "none", "clean", mixed(part, SET_CHANNELS[name])) for name in sets if name != "B"
    ]
    return (*noisy, *clean)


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
    test = conditions("test", sets, TEST_SNRS)
    tuning_sets = {"A": sets["A"]} if dev_noises is None else dev_sets(sets, dev_noises)
    dev = conditions("dev", tuning_sets, DEV_SNRS) if with_dev else ()
    return {
        "clean": TrainingMode(mixed("train", "g712"), test, dev),
        "multi": TrainingMode(mixed("train", "g712", sets["A"], TRAINING_SNRS), test, dev),
    }


def aurora3_mode(experiment: str, noise: str, folder: str, with_dev: bool) -> TrainingMode:
    """One experiment on the parts `folder`/`experiment`/train, dev and test, whose SNRs vary."""

    def cell(part: str) -> tuple[Condition]:
        return (Condition(experiment.upper(), noise, "mixed", DataSpec(f"{folder}{experiment}/{part}")),)

    return TrainingMode(cell("train")[0].data, cell("test"), cell("dev") if with_dev else ())


def plain_modes(with_dev: bool) -> dict[str, TrainingMode]:
    """The parts train, dev and test as they are."""
    dev, test = ((Condition("A", "none", "clean", DataSpec(part)),) for part in ("dev", "test"))
    return {"clean": TrainingMode(DataSpec("train"), test, dev if with_dev else ())}
