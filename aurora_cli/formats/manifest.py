"""manifest.jsonl: a line of JSON per utterance."""

import json
from collections.abc import Iterable
from pathlib import Path

from aurora_cli.errors import AuroraError
from aurora_cli.formats.text import read_text
from aurora_cli.utterance import Utterance

MANIFEST = "manifest.jsonl"


def read_manifest(folder: Path) -> list[Utterance]:
    """The folder's utterances, with absolute audio paths. `words` may be a string or a list."""
    path = folder.absolute() / MANIFEST
    if not path.is_file():
        raise AuroraError(f"{folder}: no {MANIFEST}; this is not a data, feature or hypothesis folder")
    utterances = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip():
            continue
        try:
            row = json.loads(line)
            name, speaker, words, audio = (
                row.pop("id"),
                row.pop("speaker"),
                row.pop("words"),
                row.pop("audio", None),
            )
        except (ValueError, KeyError) as error:
            raise AuroraError(f"{path}:{number}: {error}") from None
        words = tuple(words.split() if isinstance(words, str) else words)
        utterances.append(Utterance(name, speaker, words, path.parent / audio if audio else None, row))
    return utterances


def write_manifest(folder: Path, utterances: Iterable[Utterance]) -> None:
    """Audio inside `folder` is written relative to it, so that the folder can be renamed or moved."""
    inside = f"{folder.absolute()}/"
    with (folder / MANIFEST).open("w", encoding="utf-8") as file:
        for utterance in utterances:
            audio = {"audio": str(utterance.audio).removeprefix(inside)} if utterance.audio else {}
            row = {
                "id": utterance.id,
                **audio,
                "speaker": utterance.speaker,
                "words": " ".join(utterance.words),
            }
            file.write(json.dumps({**row, **utterance.extra}, ensure_ascii=False) + "\n")
