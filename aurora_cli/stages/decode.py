"""The decode stage: a model and features in, words out."""

import json
import logging
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from aurora_cli.errors import AuroraError, some
from aurora_cli.features.feature_set import FeatureSet
from aurora_cli.formats.ctm import TimedWord, write_ctm
from aurora_cli.formats.manifest import MANIFEST, write_manifest
from aurora_cli.formats.transcripts import write_text
from aurora_cli.models.hmm import NON_WORDS
from aurora_cli.models.model import Adaptation, Adapted, Recogniser
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.parallel import Shard, blocks, ordered_map
from aurora_cli.search.joint import Joint, Member
from aurora_cli.search.mode import MODES, Mode, Request, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.fingerprint import folder_fingerprint
from aurora_cli.stages.folder import building, read_record
from aurora_cli.stages.model_folder import check_front_end, open_model
from aurora_cli.types import Frames, Seconds
from aurora_cli.utterance import Utterance

log = logging.getLogger(__name__)

TEXT, TIMES, DETAILS = "hyp.txt", "hyp.ctm", "details.jsonl"
BATCH = 32  # utterances that a mode is given at once


def resolve(raw: Mapping[str, Any]) -> Mode:
    raw = raw if "mode" in raw else {**raw, "mode": "loop"}
    return MODES.named_in(raw, "mode").parse(raw)


class Hypothesis(NamedTuple):
    words: list[TimedWord]
    details: dict[str, Any]  # its line of details.jsonl


def decode(
    model: Path,
    features: Path,
    out: Path,
    config: Mode,
    *,
    extra: Mapping[str, Path] | None = None,
    jobs: int = 1,
    shard: Shard | None = None,
) -> None:
    """An utterance too short for any path gets an empty hypothesis, flagged in details.jsonl.

    `extra` has further models whose scores are added, and as NAME-features any features of their own.
    """
    whole, extra = open_features(features), extra or {}
    numbers = (shard or Shard()).select(range(len(whole)))
    labelled = whole.subset(numbers)
    first = _open_for(model, whole, features, labelled.utterances)
    data = in_words_of(labelled, first.root.hmms.lexicon) if config.needs_words else labelled.unlabelled()
    members = _members(extra, config, whole, features, labelled.utterances)
    recogniser = Joint(first, config.own_weight, members, config.cleaned) if members else first
    hypotheses = _hypotheses(Decoder(recogniser, config, data.language), config, data, numbers, jobs)
    inputs = {"model": model, "features": features, **{f"with.{name}": path for name, path in extra.items()}}
    with building(out, "decode", config, inputs, shard) as build:
        build.summary.update(_write(build.path, hypotheses))
        write_manifest(build.path, labelled.utterances)


def _open_for(model: Path, data: FeatureSet, features: Path, utterances: Sequence[Utterance]) -> Recogniser:
    recogniser = open_model(model)
    check_front_end(recogniser.root, model, data, features)
    if isinstance(recogniser, Adapted):
        _check_adaptation(recogniser.adaptation, model, features, utterances)
    return recogniser


def _members(
    extra: Mapping[str, Path],
    config: Mode,
    first_data: FeatureSet,
    shared: Path,
    utterances: Sequence[Utterance],
) -> list[Member]:
    names = sorted(extra.keys() - {f"{name}-features" for name in extra})
    if unknown := sorted(config.weights.keys() - set(names)):
        raise AuroraError(f"weights has '{unknown[0]}', but there is no --with {unknown[0]}=MODEL")
    if not names and (config.cleaned or config.own_weight != 1):
        raise AuroraError(
            "cleaned and own_weight are for adding another model's scores: give --with NAME=MODEL"
        )
    members = []
    for name in names:
        features = extra.get(f"{name}-features", shared)
        data = first_data if features == shared else open_features(features)
        recogniser = _open_for(extra[name], data, features, utterances)
        frames = None if features == shared else _frames_by_id(data, features, utterances)
        members.append(Member(name, recogniser, config.weights.get(name, 1.0), frames))
    return members


def _frames_by_id(
    data: FeatureSet, features: Path, utterances: Sequence[Utterance]
) -> Callable[[Utterance], Frames]:
    places = {each.id: index for index, each in enumerate(data.utterances)}
    if lacking := [each.id for each in utterances if each.id not in places]:
        raise AuroraError(f"{features} lacks these utterances: {some(lacking)}")
    return lambda utterance: data.frames(places[utterance.id])


def _check_adaptation(
    adaptation: Adaptation, model: Path, features: Path, utterances: Sequence[Utterance]
) -> None:
    if adaptation.per == "utterance":
        adapted_to = read_record(model)["inputs"]["features"]["fingerprint"]
        if adapted_to != folder_fingerprint(features):
            raise AuroraError(f"{model} was adapted to each utterance of other features than {features}")
    strangers = sorted({adaptation.key(each) for each in utterances} - adaptation.changes.keys())
    if strangers:
        log.warning(
            "%s was not adapted to these, so they get the model as it was: %s", model, some(strangers)
        )


def _hypotheses(
    decoder: Decoder, mode: Mode, data: FeatureSet, numbers: Sequence[int], jobs: int
) -> Iterator[Hypothesis]:
    """`numbers` are the utterances' places in the whole set."""

    def work(block: range) -> list[Hypothesis]:
        batch = [Request(data.utterances[index], data.frames(index), numbers[index]) for index in block]
        results = iter(mode.decode_batch(decoder, [request for request in batch if len(request.frames)]))
        return [
            _hypothesis(request, next(results) if len(request.frames) else Result(None), data.frame_shift)
            for request in batch
        ]

    size = max(1, min(BATCH, len(data) // (4 * jobs)))
    for hypotheses in ordered_map(work, blocks(len(data), size), jobs):
        yield from hypotheses


def _hypothesis(request: Request, result: Result, shift: Seconds) -> Hypothesis:
    details = {"id": request.utterance.id, "frames": len(request.frames), "score": None, "flag": "too short"}
    words = []
    if result.path:
        details.update(score=round(result.path.score, 3), flag=None)
        spoken = [segment for segment in result.path.segments if segment.word not in NON_WORDS]
        confidences = result.confidences or [1.0] * len(spoken)
        for (word, start, end, _), confidence in zip(spoken, confidences, strict=True):
            words.append(TimedWord(word, start * shift, (end - start) * shift, confidence))
    details.update(result.details or {})
    return Hypothesis(words, details)


def _write(folder: Path, hypotheses: Iterable[Hypothesis]) -> dict[str, int]:
    """Returns a summary for stage.json."""
    timed, flagged, frames = {}, [], 0
    as_json = json.JSONEncoder(ensure_ascii=False).encode
    with (folder / DETAILS).open("w", encoding="utf-8") as file:
        for words, details in hypotheses:
            timed[details["id"]] = words
            frames += details["frames"]
            if details["flag"]:
                flagged.append(details["id"])
            file.write(as_json(details) + "\n")
    if flagged:
        log.warning("too short for any path, so given no words: %s", some(flagged))
    write_text(folder / TEXT, {name: [word.word for word in words] for name, words in timed.items()})
    write_ctm(folder / TIMES, timed)
    return {"utterances": len(timed), "frames": frames, "flagged": len(flagged)}


def merge_parts(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    for name in (TEXT, TIMES, DETAILS, MANIFEST):
        with (target / name).open("wb") as whole:
            for part in parts:
                with (part / name).open("rb") as piece:
                    shutil.copyfileobj(piece, whole)
    summaries = [read_record(part)["summary"] for part in parts]
    return {key: sum(summary[key] for summary in summaries) for key in summaries[0]}
