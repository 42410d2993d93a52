"""The export stage: a stage folder, in the formats of HTK, Kaldi and NIST."""

import logging
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from aurora_cli.errors import AuroraError, some
from aurora_cli.features.processed_files import processed_path
from aurora_cli.formats.audio import read_utterance, wav_name, write_wav
from aurora_cli.formats.ctm import TimedWord, read_ctm, write_ctm
from aurora_cli.formats.htk_features import write_htk_features
from aurora_cli.formats.htk_script import write_script
from aurora_cli.formats.kaldi_archive import write_ark, write_scp
from aurora_cli.formats.kaldi_data import write_labels
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.formats.mlf import Label, write_mlf
from aurora_cli.formats.text import write_lines
from aurora_cli.formats.transcripts import read_transcripts, write_text, write_trn
from aurora_cli.options import Options
from aurora_cli.search.htk_decoder import write_decoder
from aurora_cli.search.network import word_loop
from aurora_cli.search.recognise import Search
from aurora_cli.stages.decode import TEXT, TIMES
from aurora_cli.stages.feature_folder import INDEX, open_features
from aurora_cli.stages.folder import RECORD, building
from aurora_cli.stages.model_folder import open_trained

log = logging.getLogger(__name__)


class Export(Options):
    """`kind` is the HTK parameter kind to declare. `references` takes a decode folder's labels."""

    format: Literal["audio", "htk", "kaldi", "mmf", "mlf", "trn", "text", "ctm"] = Field(
        description="the other tool's format"
    )
    kind: str | None = Field(
        None, description="HTK's parameter kind to declare; by default USER, or what was imported"
    )
    references: bool = Field(False, description="write the labels even if there are hypotheses")
    search: Search = Field(Search(), description="the weights of an exported word network")


def resolve(raw: Mapping[str, Any]) -> Export:
    return Export.parse(raw)


def export(source: Path, out: Path, config: Export) -> None:
    """`out` is a file for words (mlf, trn, text, ctm), and a folder for the rest."""
    if config.format == "audio":
        return _export_audio(source, out)
    if config.format not in FOLDERS:
        return _export_words(source, out, config)
    with building(out, "export", config, {"source": source}) as build:
        build.summary.update(FOLDERS[config.format](source, build.path, out.resolve(), config))


# Each of these fills `folder`. Lists name files by where they will be once that is renamed to `final`.


def _htk(source: Path, folder: Path, final: Path, config: Export) -> dict[str, Any]:
    features = open_features(source)
    kind = config.kind or features.front_end.get("imported", "USER")
    # First, since it refuses the ids that cannot be file names.
    write_mlf(folder / "labels.mlf", {utterance.id: utterance.words for utterance in features.utterances})
    (folder / "features").mkdir()
    names = [f"features/{utterance.id}.htk" for utterance in features.utterances]
    for name, (_, frames) in zip(names, features, strict=True):
        write_htk_features(folder / name, frames, features.frame_shift, kind)
    write_script(folder / "features.scp", [final / name for name in names])
    write_labels(folder, features.utterances)
    return {"utterances": len(names), "kind": kind}


def _kaldi(source: Path, folder: Path, final: Path, config: Export) -> dict[str, Any]:
    utterances = read_manifest(source)
    order = sorted(range(len(utterances)), key=lambda index: utterances[index].id)
    utterances = [utterances[index] for index in order]
    if (source / INDEX).is_file():
        matrices = ((utterance.id, frames) for utterance, frames in open_features(source).subset(order))
        write_scp(folder / "feats.scp", final / "feats.ark", write_ark(folder / "feats.ark", matrices))
    else:
        (folder / "audio").mkdir()
        for utterance in utterances:
            write_wav(folder / "audio" / wav_name(utterance.id), *read_utterance(utterance))
        lines = (f"{item.id} {final / 'audio' / wav_name(item.id)}" for item in utterances)
        write_lines(folder / "wav.scp", lines)
    write_labels(folder, utterances)
    speakers = [utterance.speaker for utterance in utterances]
    if speakers != sorted(speakers):
        log.warning("ids do not sort by speaker, which Kaldi's scripts want; its programs read the files")
    return {"utterances": len(utterances)}


def _mmf(source: Path, folder: Path, final: Path, config: Export) -> dict[str, Any]:
    model = open_trained(source)
    weights = config.search.word_weights(list(model.hmms.lexicon), None)
    try:
        write_decoder(folder, model, word_loop(model.hmms, weights, config.search.penalty), config.kind)
    except AuroraError as error:
        raise AuroraError(f"{source}: {error}") from None
    return {"words": len(model.hmms.lexicon)}


FOLDERS: dict[str, Callable[[Path, Path, Path, Export], dict[str, Any]]] = {
    "htk": _htk,
    "kaldi": _kaldi,
    "mmf": _mmf,
}


def _export_audio(source: Path, out: Path) -> None:
    """Adds to `out`, so that many conditions can share it, and never replaces a file that differs."""
    utterances = read_manifest(source)
    for utterance in utterances:
        path, audio = processed_path(out, utterance), read_utterance(utterance)
        with _writing(path) as target:
            write_wav(target, *audio)
            if path.exists() and path.read_bytes() != target.read_bytes():
                raise AuroraError(f"{path}: already holds other audio; name another output folder")
    log.info("%s: %d utterances from %s", out, len(utterances), source)


@contextmanager
def _writing(out: Path) -> Iterator[Path]:
    """Where to write, so that `out` ends up whole or as it was."""
    if out.is_dir():
        raise AuroraError(f"{out}: is a folder; name a file")
    if out.is_relative_to("/dev") or (out.exists() and not out.is_file()):
        yield out  # a device or pipe is written to, not replaced
        return
    out.parent.mkdir(parents=True, exist_ok=True)
    temporary = out.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        yield temporary
        temporary.replace(out)
    finally:
        temporary.unlink(missing_ok=True)


def _export_words(source: Path, out: Path, config: Export) -> None:
    if out.exists() and (out.samefile(source) or (out.parent / RECORD).is_file()):
        raise AuroraError(f"{out}: is the input, or part of a stage folder; name another output file")
    recognised = (source / TEXT).is_file() and not config.references
    timed = read_ctm(source / TIMES) if recognised and (source / TIMES).is_file() else None
    if recognised or source.is_file():
        words = read_transcripts(source / TEXT if recognised else source)
    else:
        words = {utterance.id: utterance.words for utterance in read_manifest(source)}
    if timed is not None and (untimed := [name for name in words if words[name] and name not in timed]):
        raise AuroraError(f"{source / TIMES}: lacks {some(untimed)}")
    with _writing(out) as target:
        if config.format == "ctm":
            if timed is None:
                raise AuroraError(f"{source}: has no word times; a CTM file comes from a decode folder")
            write_ctm(target, dict(sorted(timed.items())))
        elif config.format == "mlf":
            labels = words if timed is None else {name: _labels(timed.get(name, [])) for name in words}
            write_mlf(target, labels, "rec" if recognised else "lab")
        else:
            (write_trn if config.format == "trn" else write_text)(target, words)


def _labels(words: Sequence[TimedWord]) -> list[Label]:
    return [Label(word, start, start + duration) for word, start, duration, _ in words]
