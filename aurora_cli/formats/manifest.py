"""manifest.jsonl: a line of JSON per utterance."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from aurora_cli.errors import AuroraError, refuse
from aurora_cli.formats.text import composed, numbered_lines, read_text
from aurora_cli.utterance import Utterance

MANIFEST = "manifest.jsonl"
_parse_json = json.JSONDecoder().raw_decode
_format_json = json.JSONEncoder(ensure_ascii=False).encode


def read_manifest(folder: Path) -> list[Utterance]:
    """The folder's utterances, with absolute audio paths. `words` may be a string or a list."""
    folder = folder.absolute()
    path = folder / MANIFEST
    if not path.is_file():
        raise AuroraError(f"{folder}: no {MANIFEST}; this is not a data, feature or hypothesis folder")
    utterances = []
    first_lines: dict[str, int] = {}
    faults = []
    for number, line in numbered_lines(read_text(path, compose=False)):
        try:
            utterance = _utterance(line, folder)
        except (ValueError, RecursionError) as error:
            faults.append(f"{path}:{number}: {error}")
            continue
        if first_lines.setdefault(utterance.id, number) != number:
            faults.append(
                f"{path}:{number}: the id '{utterance.id}' is also on line {first_lines[utterance.id]}"
            )
        utterances.append(utterance)
    refuse(faults)
    return utterances


def _json_object(line: str) -> dict[str, Any]:
    try:
        row, end = from_json(line), len(line)
    except (ValueError, TypeError):  # the slower parser takes a little more, and words its errors better
        try:
            row, end = _parse_json(line)
        except json.JSONDecodeError as error:
            raise ValueError(f"not valid JSON: {error.msg} (column {error.colno})") from None
    if type(row) is not dict or end != len(line):
        raise ValueError("each line must be one JSON object")
    return row


def _utterance(line: str, folder: Path) -> Utterance:
    row = _json_object(line)
    try:
        name, speaker, words = row.pop("id"), row.pop("speaker"), row.pop("words")
    except KeyError as error:
        raise ValueError(f"no {error}; each line needs id, speaker and words") from None
    audio = row.pop("audio", None)
    if not (type(name) is type(speaker) is type(words) is str):
        if type(words) is list:
            words = " ".join(_text("words", word) for word in words)
        name, speaker, words = _text("id", name), _text("speaker", speaker), _text("words", words)
    if not (name.isascii() and speaker.isascii() and words.isascii()):
        name, speaker, words = composed(name), composed(speaker), composed(words)
        (name + speaker + words).encode()  # JSON can spell half a surrogate pair, which no file can hold
    if not name or " " in name or not name.isprintable():
        raise ValueError(f"the id {name!r} must be one word, without white space")
    if audio is not None and (type(audio) is not str or "\0" in audio):
        raise ValueError(f"'audio' must be a path, not {audio!r}")
    return Utterance(name, speaker, tuple(words.split()), folder / audio if audio else None, row)


def _text(key: str, value: object) -> str:
    if type(value) not in (str, int):
        raise ValueError(f"'{key}' must be text, not {json.dumps(value)[:40]}")
    return str(value)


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
            file.write(_format_json({**row, **utterance.extra}) + "\n")
