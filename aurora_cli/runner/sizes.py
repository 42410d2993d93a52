"""How much disk a step's folder will take, from the length of the audio that it is made from."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aurora_cli.errors import AuroraError
from aurora_cli.features.step import run_chain, walk
from aurora_cli.formats.audio import read_utterance
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.noise.channels import TELEPHONE_RATE
from aurora_cli.runner.step import Input, Step
from aurora_cli.stages.names import stage_module
from aurora_cli.types import Seconds

SAMPLED = 48  # utterances of a set whose length stands for all
UNKNOWN_WIDTH = 39  # of frames from a user's code or files
# Bytes, as measured on the shipped recipes.
FOLDER, FILE_SLACK, MANIFEST_LINE, MODEL = 24_000, 2_048, 280, 1_000_000
PER_UTTERANCE = {"decode": 550, "score": 130, "combine": 500, "adapt": 2_000, "subset": MANIFEST_LINE}


class Speech(NamedTuple):
    utterances: float
    seconds: Seconds
    rate: int


NO_SPEECH = Speech(0, 0, TELEPHONE_RATE)


def _measure(folder: Path) -> Speech:
    with suppress(AuroraError):  # the step that reads it will say what is wrong
        utterances = read_manifest(folder)
        chosen = utterances[:: max(1, len(utterances) // SAMPLED)]
        if sample := [(len(samples), rate) for samples, rate in map(read_utterance, chosen)]:
            mean = sum(length / rate for length, rate in sample) / len(sample)
            return Speech(len(utterances), len(utterances) * mean, sample[0][1])
    return NO_SPEECH


def _feature_bytes(step: Step) -> tuple[float, int]:
    """For a second of audio, and how many versions of it are stored."""
    front_end = stage_module("extract").resolve(step.settings.raw)
    stored, width = front_end.split()[0], UNKNOWN_WIDTH
    if not front_end.runs_outside_code and all(each.reads_audio for each in walk(stored)):
        tone = np.sin(np.arange(front_end.sample_rate // 4, dtype=np.float32)) / 10
        with suppress(Exception):  # a forecast must not end the run; the step itself will report its fault
            width = run_chain(stored, front_end.signal(tone, front_end.sample_rate)).values.shape[1]
    return 4 * width / front_end.frame_shift, 1 + len(front_end.copies)


class Sizes:
    """To be asked once the corpora are prepared."""

    def __init__(self) -> None:
        self._measured = cache(_measure)
        self._features: dict[str, tuple[float, int]] = {}
        self._speech = cache(self._speech_of)
        self.of = cache(self._bytes)

    def _source(self, step: Step) -> Input | None:
        names = [name for name in ("data", "features", "hyp") if name in step.inputs]
        return step.inputs[names[0]] if names else next(iter(step.inputs.values()), None)

    def _speech_of(self, step: Step) -> Speech:
        """What the step's folder holds or describes."""
        if (source := self._source(step)) is None:
            return NO_SPEECH
        speech = self._measured(source.path) if source.step.stage == "prepare" else self._speech(source.step)
        raw = step.settings.raw
        if step.stage == "subset":
            fold = stage_module("subset").resolve(raw)
            share = 1 - 1 / fold.folds if fold.rest else 1 / fold.folds
            return Speech(share * speech.utterances, share * speech.seconds, speech.rate)
        if step.stage == "add-noise" and raw.get("channel") != "none":
            return speech._replace(rate=TELEPHONE_RATE)
        if step.stage == "enhance":
            return speech._replace(rate=raw.get("sample_rate", TELEPHONE_RATE))
        return speech

    def _bytes(self, step: Step) -> float:
        utterances, seconds, rate = self._speech(step)
        if step.stage == "add-noise":
            return FOLDER + 2 * rate * seconds + utterances * (FILE_SLACK + MANIFEST_LINE)
        if step.stage == "enhance":  # float32; its input is linked
            return FOLDER + 4 * rate * seconds + utterances * (FILE_SLACK + MANIFEST_LINE)
        if step.stage == "extract":
            if step.settings.fingerprint not in self._features:
                self._features[step.settings.fingerprint] = _feature_bytes(step)
            per_second, versions = self._features[step.settings.fingerprint]
            return FOLDER + versions * (per_second * seconds + utterances * MANIFEST_LINE)
        if step.stage == "train":
            return MODEL
        return FOLDER + utterances * PER_UTTERANCE.get(step.stage, 0)
