"""The decode stage: a model and features in, words out."""

import json
import logging
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError, some
from aurora_cli.formats.ctm import TimedWord, write_ctm
from aurora_cli.formats.manifest import MANIFEST, write_manifest
from aurora_cli.formats.transcripts import write_text
from aurora_cli.models.hmm import NON_WORDS
from aurora_cli.models.model import Adapted
from aurora_cli.models.vocabulary import in_words_of
from aurora_cli.parallel import Shard, map_indices
from aurora_cli.search.mode import MODES, Mode, Result
from aurora_cli.search.recognise import Decoder
from aurora_cli.stages.feature_folder import open_features
from aurora_cli.stages.fingerprint import folder_fingerprint
from aurora_cli.stages.folder import building, read_record
from aurora_cli.stages.model_folder import check_front_end, open_model
from aurora_cli.types import Seconds

log = logging.getLogger(__name__)

TEXT, TIMES, DETAILS = "hyp.txt", "hyp.ctm", "details.jsonl"


def resolve(raw: Mapping[str, Any]) -> Mode:
    raw = raw if "mode" in raw else {**raw, "mode": "loop"}
    return MODES.named_in(raw, "mode").parse(raw)


def _timed_words(result: Result, shift: Seconds) -> list[TimedWord]:
    words = (
        [segment for segment in result.path.segments if segment.word not in NON_WORDS] if result.path else []
    )
    return [
        TimedWord(word.word, word.start * shift, (word.end - word.start) * shift, confidence)
        for word, confidence in zip(words, result.confidences or [1.0] * len(words), strict=True)
    ]


def decode(
    model: Path, features: Path, out: Path, config: Mode, *, jobs: int = 1, shard: Shard | None = None
) -> None:
    """An utterance too short for any path gets an empty hypothesis, flagged in details.jsonl."""
    recogniser, whole = open_model(model), open_features(features)
    check_front_end(recogniser.root, model, whole, features)
    numbers = (shard or Shard()).select(range(len(whole)))
    labelled = whole.subset(numbers)
    data = (
        in_words_of(labelled, recogniser.root.hmms.lexicon) if config.needs_words else labelled.unlabelled()
    )
    if isinstance(recogniser, Adapted):
        adaptation = recogniser.adaptation
        if adaptation.per == "utterance" and read_record(model)["inputs"]["features"][
            "fingerprint"
        ] != folder_fingerprint(features):
            raise AuroraError(f"{model} was adapted to each utterance of other features than {features}")
        if strangers := sorted(
            {adaptation.key(each) for each in data.utterances} - adaptation.changes.keys()
        ):
            log.warning(
                "%s was not adapted to these, so they get the model as it was: %s", model, some(strangers)
            )
    decoder = Decoder(recogniser, config, data.language)

    def work(index: int) -> tuple[list[TimedWord], dict[str, Any]]:
        utterance, frames = data.utterances[index], data.frames(index)
        result = config.decode(decoder, utterance, frames, numbers[index]) if len(frames) else Result(None)
        details = {
            "id": utterance.id,
            "frames": len(frames),
            "score": round(result.path.score, 3) if result.path else None,
            "flag": None if result.path else "too short",
        }
        return _timed_words(result, data.frame_shift), details | (result.details or {})

    with building(out, "decode", config, {"model": model, "features": features}, shard) as build:
        timed, flagged, frames = {}, [], 0
        with (build.path / DETAILS).open("w", encoding="utf-8") as file:
            for words, details in map_indices(work, len(data), jobs):
                timed[details["id"]] = words
                frames += details["frames"]
                if details["flag"]:
                    flagged.append(details["id"])
                file.write(json.dumps(details, ensure_ascii=False) + "\n")
        if flagged:
            log.warning("too short for any path, so given no words: %s", some(flagged))
        write_text(
            build.path / TEXT, {name: tuple(word.word for word in words) for name, words in timed.items()}
        )
        write_ctm(build.path / TIMES, timed)
        write_manifest(build.path, labelled.utterances)
        build.summary.update(utterances=len(data), frames=frames, flagged=len(flagged))


def merge_parts(parts: Sequence[Path], target: Path) -> dict[str, Any]:
    for name in (TEXT, TIMES, DETAILS, MANIFEST):
        with (target / name).open("wb") as whole:
            for part in parts:
                with (part / name).open("rb") as piece:
                    shutil.copyfileobj(piece, whole)
    summaries = [read_record(part)["summary"] for part in parts]
    return {key: sum(summary[key] for summary in summaries) for key in summaries[0]}
