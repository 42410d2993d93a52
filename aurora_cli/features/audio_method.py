"""What the steps share that turn audio into better audio by a method from outside."""

import hashlib
import json
import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from aurora_cli.features.audio_change import change_of, complaints
from aurora_cli.features.delay import added_back
from aurora_cli.features.step import Signal, Step
from aurora_cli.formats.audio import read_audio, read_utterance, resample
from aurora_cli.types import Samples
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

MARK = "enhanced"  # in a manifest: the `mark` of the method whose output the audio is
INPUT = "input"  # in an enhanced data folder, beside `audio`: what the method was given
AFTERWARDS = ("test_only", "add_back")  # settings that leave the method's own output as it is
_INCIDENTAL = ("files", "timeout", "thread_safe")
_RECORDED_IF_SET = ("add_back", "sample_rate")  # so that models without them still match their features

_said: set[str] = set()


def input_path(utterance: Utterance) -> Path:
    """For an utterance of an enhanced data folder."""
    assert utterance.audio
    return utterance.audio.parent.with_name(INPUT) / utterance.audio.name


class AudioMethod(Step):
    """A method is slow, so its output may be stored by the `enhance` stage. `apply` then takes it as it is."""

    test_only: bool = Field(False, description="Leave the training data as it is.")
    add_back: float = Field(0.0, ge=0, le=1, description="Share of the input in the output, by amplitude.")

    @model_serializer(mode="wrap")
    def _record(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if value or key not in _RECORDED_IF_SET}

    @property
    def name(self) -> str:
        """For messages."""
        raise NotImplementedError

    def process(self, signal: Signal) -> Samples:
        """The method's own output, at the signal's rate."""
        raise NotImplementedError

    def load(self) -> None:
        """Does now what the first utterance would otherwise wait for."""

    def own_rate(self) -> int | None:
        """The rate in Hz at which the method is given its audio, if it needs one."""
        return None

    def files_read(self) -> list[Path]:
        """The user's files that it has been seen to read in this process."""
        return []

    def mark(self, rate: int) -> str:
        """Stands for the settings that decide the output. Paths count by their last part, as folders move."""
        kept = {key: value for key, value in self.record().items() if key not in (*AFTERWARDS, *_INCIDENTAL)}
        text = re.sub(r'"/[^"]*/', '"', json.dumps([kept, rate], sort_keys=True))
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def given(self, signal: Signal) -> Samples:
        """The audio before the method."""
        if self.reads_audio or signal.utterance is None:
            return signal.values
        return resample(*read_utterance(signal.utterance), signal.rate)

    def apply(self, signal: Signal) -> Signal:
        utterance = signal.utterance
        if utterance and MARK in utterance.extra and utterance.extra[MARK] == self.mark(signal.rate):
            return self._stored(signal, utterance)
        output = self.process(signal)
        if not self.reads_audio and not self.add_back:
            return signal.holding(output)  # the original audio need not be at hand
        given = self.given(signal)
        change = change_of(output, given, signal.rate)
        for complaint in complaints(change, self.own_rate() or signal.rate):
            # Once for each kind, since one utterance's figures say little.
            if (kind := self.name + re.sub(r"\d", "", complaint)) not in _said:
                _said.add(kind)
                log.warning("%s %s", self.name, complaint)
        return signal.holding(added_back(output, given, self.add_back, signal.rate))

    def _stored(self, signal: Signal, utterance: Utterance) -> Signal:
        output = self.given(signal)
        if self.add_back:
            noisy = read_audio(input_path(utterance), signal.rate)[0]
            output = added_back(output, noisy, self.add_back, signal.rate)
        # The mark is spent: a second step with the same settings has its own work to do.
        unmarked = replace(utterance, extra={**utterance.extra, MARK: None})
        return signal._replace(values=output, utterance=unmarked)
