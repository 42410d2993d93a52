"""The enhance stage: a data folder through a denoiser, once, for all the steps that need the result.

The new folder holds the output in `audio`, as 32-bit floats, and what the denoiser was given in `input`.
"""

import io
import logging
import os
import shutil
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from aurora_cli.errors import AuroraError
from aurora_cli.features.audio_change import Change, change_of, complaints, typical
from aurora_cli.features.audio_method import INPUT, MARK, AudioMethod
from aurora_cli.features.delay import added_back
from aurora_cli.features.step import Signal, Steps
from aurora_cli.formats.audio import read_utterance, resample, wav_name
from aurora_cli.formats.manifest import read_manifest, write_manifest
from aurora_cli.options import Options
from aurora_cli.parallel import blocks, ordered_map
from aurora_cli.stages.file_hashes import hash_files
from aurora_cli.stages.folder import building
from aurora_cli.stages.record import RECORD
from aurora_cli.types import Samples
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

AUDIO = "audio"
BATCH = 64
COMPARED = 32  # utterances whose output is compared with its input


class Enhancement(Options):
    steps: Steps = Field(description="One step: enhance, command or audio-folder.")
    sample_rate: int = Field(8000, ge=1000, le=192_000, description="Of the audio that is stored, in Hz.")

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        if len(self.steps) != 1 or not isinstance(self.steps[0], AudioMethod):
            raise ValueError("'steps' must hold one step: enhance, command or audio-folder")
        self.method.check(self.sample_rate)
        return self

    @property
    def method(self) -> AudioMethod:
        assert isinstance(self.steps[0], AudioMethod)
        return self.steps[0]


def resolve(raw: Mapping[str, Any]) -> Enhancement:
    return Enhancement.parse(raw)


def enhance(data: Path, out: Path, config: Enhancement, *, jobs: int = 1) -> None:
    utterances = read_manifest(data)
    if not utterances:
        raise AuroraError(f"{data}: the manifest has no utterances")
    with building(out, "enhance", config, {"data": data}) as build:
        writer = _Writer(data, build.path, config, jobs)
        for batch in blocks(len(utterances), BATCH):
            writer.add([utterances[index] for index in batch])
        build.summary = writer.finish()
    for complaint in build.summary["warnings"]:
        log.warning("%s", complaint)
    log.info("%s: %d utterances, %.0f s of audio", out, len(utterances), build.summary["audio_seconds"])


def _processor_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _write_floats(path: Path, samples: Samples, rate: int) -> None:
    """Neither rounded nor clipped, so that the features are those of the method inside the front end."""
    import soundfile

    content = io.BytesIO()  # libsndfile would not say that the disk is full
    soundfile.write(content, samples, rate, "FLOAT", format="WAV")
    path.write_bytes(content.getvalue())


def _from_here(path: Path) -> str:
    """Relative to the working directory if it lies there, so that a project can be moved or copied."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


class _Writer:
    def __init__(self, data: Path, folder: Path, config: Enhancement, jobs: int) -> None:
        self.data, self.folder, self.jobs = data.absolute(), folder, jobs
        self.method, self.rate = config.method, config.sample_rate
        # With the input added back, the audio is no longer the method's own output.
        self.mark = None if self.method.add_back else self.method.mark(self.rate)
        self.written: list[Utterance] = []
        self.changes: list[Change] = []
        self.audio_seconds = self.method_seconds = 0.0
        for name in (AUDIO, INPUT):
            (folder / name).mkdir()
        self.method.load()  # which is no part of its cost

    def add(self, utterances: Sequence[Utterance]) -> None:
        signals = [Signal(resample(*read_utterance(item), self.rate), self.rate, item) for item in utterances]
        started = _processor_seconds()
        outputs = list(ordered_map(self._process, signals, self.jobs))
        self.method_seconds += _processor_seconds() - started
        for utterance, signal, output in zip(utterances, signals, outputs, strict=True):
            self._store(utterance, signal.values, output)

    def _process(self, signal: Signal) -> Samples:
        assert signal.utterance
        try:
            return self.method.process(signal)
        except AuroraError as error:
            raise AuroraError(f"utterance {signal.utterance.id}: {error}") from error

    def _store(self, utterance: Utterance, given: Samples, output: Samples) -> None:
        self.audio_seconds += len(given) / self.rate
        if len(self.changes) < COMPARED:
            self.changes.append(change_of(output, given, self.rate))
        name = wav_name(utterance.id)
        path = self.folder / AUDIO / name
        if path.exists():
            raise AuroraError(f"{self.data}: some ids differ only in case, which this disk ignores")
        _write_floats(path, added_back(output, given, self.method.add_back, self.rate), self.rate)
        self._keep_input(utterance, given, self.folder / INPUT / name)
        extra = {**utterance.extra, MARK: self.mark}
        extra.pop("byte_order", None)
        self.written.append(replace(utterance, audio=path, extra=extra))

    def _keep_input(self, utterance: Utterance, given: Samples, path: Path) -> None:
        """A stage's own file is never edited, so it can be linked."""
        audio = utterance.audio
        if audio and audio.parent == self.data / AUDIO and (self.data / RECORD).is_file():
            with suppress(OSError):
                return path.hardlink_to(audio)
        _write_floats(path, given, self.rate)

    def finish(self) -> dict[str, Any]:
        write_manifest(self.folder, self.written)
        if (self.data / "language").is_dir():
            shutil.copytree(self.data / "language", self.folder / "language", copy_function=shutil.copyfile)
        change, read = typical(self.changes), self.method.files_read()
        found = complaints(change, self.method.own_rate() or self.rate)
        return {
            "utterances": len(self.written),
            "audio_seconds": round(self.audio_seconds, 3),
            "method_seconds": round(self.method_seconds, 3),
            "gain": round(change.gain, 1),
            "delay": round(change.delay, 5),
            "warnings": [f"{self.method.name} {complaint}" for complaint in found],
            "files_read": dict(zip(map(_from_here, read), hash_files(list(map(str, read))), strict=True)),
        }
