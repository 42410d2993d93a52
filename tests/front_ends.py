"""Signals and shortcuts for the tests of front ends."""

import numpy as np

from aurora_cli.config import load_config
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.features.step import Signal, parse_step
from aurora_cli.formats.audio import write_wav
from aurora_cli.formats.manifest import write_manifest
from aurora_cli.utterance import Utterance

RATE = 8000


def shipped(name, *settings):
    return FrontEnd.parse(load_config("extract", name, settings))


def step(name, **options):
    return parse_step({"step": name, **options})


def run(values, *steps):
    signal = Signal(np.ascontiguousarray(values, np.float32), RATE)
    for item in steps:
        signal = item.apply(signal)
    return signal.values


def white(count, level=0.05, seed=0):
    return (level * np.random.default_rng(seed).standard_normal(count)).astype(np.float32)


def tone(hertz, count=RATE, level=0.1):
    return (level * np.cos(2 * np.pi * hertz * np.arange(count) / RATE)).astype(np.float32)


def bursts(count=2 * RATE):
    """A buzz at 125 Hz that is on in the second and fourth fifths of the time."""
    buzz = sum(tone(125 * harmonic, count, 0.03) for harmonic in range(2, 9))
    return buzz * (5 * np.arange(count) // count % 2).astype(np.float32)


def data_folder(folder, lengths=(4000, 3000, 5000), rate=RATE, **extra):
    folder.mkdir()
    utterances = []
    for index, length in enumerate(lengths):
        write_wav(folder / f"u{index}.wav", white(length, seed=index), rate)
        utterances.append(Utterance(f"u{index}", "anna", ("one", "two"), folder / f"u{index}.wav", extra))
    write_manifest(folder, utterances)
    return folder
