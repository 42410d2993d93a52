"""The import stage: other tools' features, models, hypotheses and audio lists, as stage folders."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveInt

from aurora_cli.corpora.support.data_folder import Entry, write_data_folder
from aurora_cli.errors import AuroraError, some
from aurora_cli.features.front_end import FrontEnd
from aurora_cli.features.htk_kinds import convert_kind
from aurora_cli.formats.ctm import TimedWord, read_ctm, write_ctm
from aurora_cli.formats.htk_features import HtkFeatures, kind_code, kind_name, read_htk_features
from aurora_cli.formats.htk_script import ScriptEntry, read_model_list, read_script
from aurora_cli.formats.kaldi_archive import read_ark, read_scp, scp_archives
from aurora_cli.formats.kaldi_data import read_keyed
from aurora_cli.formats.lexicon import read_lexicon
from aurora_cli.formats.manifest import MANIFEST, read_manifest, write_manifest
from aurora_cli.formats.mlf import read_mlf
from aurora_cli.formats.text import composed
from aurora_cli.formats.transcripts import read_transcripts, write_text
from aurora_cli.models.gmm import require_gmm
from aurora_cli.models.hmm import NON_WORDS
from aurora_cli.models.htk import model_from_mmf
from aurora_cli.options import Options
from aurora_cli.stages.decode import TEXT, TIMES
from aurora_cli.stages.feature_folder import write_features
from aurora_cli.stages.folder import building
from aurora_cli.stages.model_folder import write_model
from aurora_cli.types import Frames, Seconds
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

AUDIO_SUFFIXES = (".wav", ".sph", ".flac", ".ogg", ".raw", ".08")
FEATURE_SUFFIXES = (".htk", ".mfc", ".mfcc", ".cep", ".plp", ".fbk", ".fea", ".feat")


class Import(Options):
    source: Path = Field(description="the file or folder to import")
    encoding: str | None = Field(None, description="of text files that are not Unicode, such as cp1251")

    def write(self, folder: Path) -> dict[str, Any]:
        """Fills the empty `folder`, and returns a summary."""
        raise NotImplementedError


class LabelledImport(Import):
    """`labels` is a transcript file or a folder with a manifest. `ignore` lists what is not a word."""

    labels: Path | None = Field(None, description="the words said: a transcript file or a stage folder")
    speakers: Path | None = Field(None, description="a file of `id speaker` lines")
    speaker_pattern: str | None = Field(
        None, description="a regular expression that finds the speaker in an id"
    )
    ignore: tuple[str, ...] = Field(NON_WORDS, description="labels that are not words")

    def utterance(self, name: str) -> Utterance:
        """The labels of one id. Without any word on speakers, each utterance is its own."""
        if name.split() != [name] or not name.isprintable():
            raise AuroraError(f"{self.source}: the id {name!r} must be one word, without white space")
        if self.labels and name not in self._labels:
            raise AuroraError(f"{self.labels}: lacks '{name}'; it has {some(list(self._labels), 3)}")
        known = self._labels.get(name, Utterance(name, name, ()))
        speaker = self._speaker(name) or known.speaker
        return replace(known, speaker=speaker, words=self.spoken(known.words), audio=None)

    def spoken(self, labels: Sequence[str]) -> tuple[str, ...]:
        return tuple(label for label in labels if label not in self.ignore)

    def _speaker(self, name: str) -> str | None:
        if self.speakers:
            if name not in self._speakers:
                raise AuroraError(f"{self.speakers}: lacks '{name}'")
            return self._speakers[name]
        if self.speaker_pattern is None:
            return None
        try:
            match = re.search(self.speaker_pattern, name)
        except re.error as error:
            raise AuroraError(f"the speaker pattern '{self.speaker_pattern}' is not valid: {error}") from None
        if not match:
            raise AuroraError(f"the speaker pattern '{self.speaker_pattern}' is not found in '{name}'")
        return match[match.lastindex or 0]

    @cached_property
    def _speakers(self) -> dict[str, str]:
        lines = read_keyed(self.speakers, self.encoding) if self.speakers else {}
        return {name: line.value for name, line in lines.items()}

    @cached_property
    def _labels(self) -> dict[str, Utterance]:
        if self.labels and (self.labels / MANIFEST).is_file():
            return {utterance.id: utterance for utterance in read_manifest(self.labels)}
        words = read_transcripts(self.labels, self.encoding) if self.labels else {}
        return {name: Utterance(name, name, said) for name, said in words.items()}


class ListedImport(LabelledImport):
    """`source` is a script file, or a folder that is searched for files with the usual suffixes."""

    def suffixes(self) -> tuple[str, ...]:
        raise NotImplementedError

    def outside_files(self) -> Iterator[Path]:
        yield from (path for path in super().outside_files() if path != self.source or path.is_file())
        yield from (entry.path for entry in self._entries)

    @cached_property
    def _entries(self) -> list[ScriptEntry]:
        if self.source.is_file() and self.source.suffix.lower() not in self.suffixes():
            return read_script(self.source, self.encoding)
        files = sorted(self.source.rglob("*")) if self.source.is_dir() else [self.source]
        wanted = [file for file in files if file.suffix.lower() in self.suffixes() and file.name[0] != "."]
        if not wanted:
            suffixes = ", ".join(self.suffixes())
            raise AuroraError(f"{self.source}: no files ending in {suffixes}; list others in a script file")
        return [ScriptEntry(composed(file.stem), file.absolute()) for file in wanted]


class AudioImport(ListedImport):
    format: Literal["audio"] = Field(description="the other tool's format")
    rate: int | None = Field(
        8000, ge=1000, le=192_000, description="sample rate to convert to, in Hz; null keeps each file's"
    )

    def suffixes(self) -> tuple[str, ...]:
        return AUDIO_SUFFIXES

    def write(self, folder: Path) -> dict[str, Any]:
        if cut := [entry.id for entry in self._entries if entry.frames]:
            raise AuroraError(f"{self.source}: ranges are for features; cut {some(cut)} with Kaldi segments")
        entries = [Entry(replace(self.utterance(name), audio=path)) for name, path, _ in self._entries]
        return write_data_folder(folder, entries, rate=self.rate)


class FeatureImport(LabelledImport):
    """`front_end` is the user's word that this front end of ours gives the same features."""

    front_end: FrontEnd | None = Field(None, description="the front end of ours that gives the same features")

    def matrices(self) -> Iterator[tuple[str, HtkFeatures]]:
        raise NotImplementedError

    def write(self, folder: Path) -> dict[str, Any]:
        matrices = self.matrices()
        head = next(matrices, None)
        if head is None:
            raise AuroraError(f"{self.source}: holds no features")
        first_name, first = head

        def pairs() -> Iterator[tuple[Utterance, Frames]]:
            for name, features in chain([head], matrices):
                if (features.kind, features.period) != (first.kind, first.period):
                    raise AuroraError(
                        f"{self.source}: '{name}' is {features.kind} every {features.period} s,"
                        f" but '{first_name}' is {first.kind} every {first.period} s"
                    )
                yield self.utterance(name), features.frames

        record = self.front_end.record() if self.front_end else {"imported": first.kind}
        summary = write_features(folder, pairs(), record, first.period)
        _check_size(self.front_end, summary["dimensions"], self.source)
        if not self.labels:
            log.warning("no --labels: these features can be decoded, but not trained on or scored")
        return summary


class HtkImport(ListedImport, FeatureImport):
    """`kind` is HTK's TARGETKIND, and `delta_windows` its DELTAWINDOW and ACCWINDOW."""

    format: Literal["htk"] = Field(description="the other tool's format")
    kind: str | None = Field(None, description="HTK's parameter kind to convert to, such as MFCC_E_D_A")
    delta_windows: tuple[PositiveInt, ...] = Field(
        (3, 2), min_length=1, description="frames on each side, for deltas and accelerations"
    )

    def suffixes(self) -> tuple[str, ...]:
        return FEATURE_SUFFIXES

    def matrices(self) -> Iterator[tuple[str, HtkFeatures]]:
        read = lru_cache(1)(read_htk_features)
        for name, path, span in self._entries:
            stored = read(path)
            first, end = span or (0, len(stored.frames))
            if span and not first < end <= len(stored.frames):
                raise AuroraError(f"{path}: has {len(stored.frames)} frames, not [{first},{end - 1}]")
            kind = kind_name(kind_code(self.kind or stored.kind))
            try:
                frames = convert_kind(stored.frames[first:end], stored.kind, kind, self.delta_windows)
            except AuroraError as error:
                raise AuroraError(f"{path}: {error}") from None
            yield name, HtkFeatures(frames, stored.period, kind)


class KaldiImport(FeatureImport):
    """`kind` declares an HTK parameter kind, for use with an imported model."""

    format: Literal["kaldi"] = Field(description="the other tool's format")
    kind: str = Field("USER", description="the features' parameter kind, in HTK's terms")
    frame_shift: Seconds = Field(0.01, gt=0, description="seconds between frames")

    def outside_files(self) -> Iterator[Path]:
        yield from super().outside_files()
        if self.source.suffix.lower() == ".scp":
            yield from scp_archives(self.source, self.encoding)

    def matrices(self) -> Iterator[tuple[str, HtkFeatures]]:
        indexed = self.source.suffix.lower() == ".scp"
        for name, frames in read_scp(self.source, self.encoding) if indexed else read_ark(self.source):
            yield name, HtkFeatures(frames, self.frame_shift, kind_name(kind_code(self.kind)))


class HypothesesImport(LabelledImport):
    format: Literal["ctm", "mlf", "trn", "text"] = Field(description="the other tool's format")

    def write(self, folder: Path) -> dict[str, Any]:
        timed = self._timed()
        if timed is None:
            read = read_transcripts(self.source, self.encoding)
            words = {name: self.spoken(labels) for name, labels in read.items()}
        else:
            timed = {name: [item for item in timed[name] if item.word not in self.ignore] for name in timed}
            # A CTM file has no line for an utterance in which nothing was heard.
            words = dict.fromkeys(self._labels if self.format == "ctm" else (), ())
            words |= {name: tuple(item.word for item in items) for name, items in timed.items()}
            write_ctm(folder / TIMES, timed)
        if not words:
            raise AuroraError(f"{self.source}: holds no utterances")
        write_manifest(folder, map(self.utterance, self._labels | words))
        write_text(folder / TEXT, words)
        return {"utterances": len(words), "words": sum(map(len, words.values()))}

    def _timed(self) -> dict[str, list[TimedWord]] | None:
        """None unless every word has its times."""
        if self.format != "mlf":
            return read_ctm(self.source, self.encoding) if self.format == "ctm" else None
        timed: dict[str, list[TimedWord]] = {}
        for name, labels in read_mlf(self.source, self.encoding, words=True).items():
            timed[name] = []
            for word, start, end, _ in labels:
                if start is None or end is None:
                    return None
                timed[name].append(TimedWord(word, start, end - start))
        return timed


class ModelImport(Import):
    """`more` are further files of the same model set, read after `source`."""

    format: Literal["mmf"] = Field(description="the other tool's format")
    more: tuple[Path, ...] = Field((), description="further model files, read after the source")
    dictionary: Path | None = Field(None, description="a lexicon; without one, each model is a word")
    hmm_list: Path | None = Field(None, description="HTK's list of models, with the tied ones")
    front_end: FrontEnd | None = Field(None, description="the front end of ours that gives the same features")

    def write(self, folder: Path) -> dict[str, Any]:
        model = model_from_mmf(
            self.source,
            self.front_end.record() if self.front_end else None,
            more=self.more,
            lexicon=read_lexicon(self.dictionary, self.encoding) if self.dictionary else None,
            aliases=read_model_list(self.hmm_list, self.encoding) if self.hmm_list else None,
        )
        _check_size(self.front_end, require_gmm(model.emission, "import").dim, self.source)
        return write_model(folder, model)


IMPORTS: dict[str, type[Import]] = {
    **{"audio": AudioImport, "htk": HtkImport, "kaldi": KaldiImport, "mmf": ModelImport},
    **dict.fromkeys(("ctm", "mlf", "trn", "text"), HypothesesImport),
}


def resolve(raw: Mapping[str, Any]) -> Import:
    """`raw` has `format`, `source` and the options of that format."""
    if raw.get("format") not in IMPORTS:
        raise AuroraError(f"'format' must be one of {', '.join(IMPORTS)}")
    source = Path(raw.get("source", ""))
    if raw["format"] == "kaldi" and source.is_dir():
        if not (source / "feats.scp").is_file():
            raise AuroraError(f"{source}: no feats.scp; for its audio, use `aurora prepare kaldi`")
        files = {"source": source / "feats.scp", "labels": source / "text", "speakers": source / "utt2spk"}
        given = {key: value for key, value in raw.items() if key != "source"}
        raw = {key: path for key, path in files.items() if path.is_file()} | given
    return IMPORTS[raw["format"]].parse(raw)


def import_(out: Path, config: Import) -> None:
    with building(out, "import", config, {}) as build:
        build.summary.update(config.write(build.path))
    counts = (f"{value} {key}" for key, value in build.summary.items() if value and isinstance(value, int))
    log.info("%s: %s", out, ", ".join(counts))


def _check_size(front_end: FrontEnd | None, dimensions: int, source: Path) -> None:
    """A front end named for imported data must at least give vectors of their size."""
    if front_end is None or front_end.runs_outside_code or not front_end.steps[0].reads_audio:
        return
    noise = np.random.default_rng(0).normal(0, 0.01, front_end.sample_rate).astype(np.float32)
    given = front_end(noise, front_end.sample_rate).shape[1]
    if given != dimensions:
        raise AuroraError(f"{source}: has {dimensions} dimensions, but the front end named gives {given}")
