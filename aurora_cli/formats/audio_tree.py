"""Audio files in folders: which they are, and which of them a reader has passed over."""

import logging
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from aurora_cli.errors import some

log = logging.getLogger(__name__)

AUDIO_SUFFIXES = (
    *(".wav", ".sph", ".flac", ".ogg", ".raw", ".08", ".pcm", ".sw", ".s16", ".nist", ".wv1"),
    *(".mp3", ".opus", ".oga", ".aif", ".aiff", ".aifc", ".au", ".snd", ".caf", ".w64", ".wave"),
)
# What lies beside recordings without being one.
DOCUMENT_SUFFIXES = (
    *(".txt", ".md", ".pdf", ".doc", ".htm", ".html", ".csv", ".tsv", ".json", ".yaml", ".py", ".sh"),
    *(".scp", ".list", ".lst", ".mlf", ".lab", ".trn", ".phn", ".wrd", ".db", ".ini", ".png", ".jpg"),
)
RUN_FOLDER_MARK = ".aurora-output"  # a run's folders may lie among the recordings
DOCUMENT_NAMES = ("readme", "license", "licence", "copying")


def audio_stem(name: str) -> str:
    """A file's name without its audio suffixes, of which a converter may have left two: 1a.sph.wav."""
    while name.lower().endswith(AUDIO_SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def walk(folder: Path, above: tuple[str, ...] = ()) -> Iterator[Path]:
    """The visible files at any depth, in order, and the links and folders that lead nowhere.

    Links are followed. One that leads back up is listed instead, as is a folder that cannot be read.
    """
    real = os.path.realpath(folder)
    try:
        with os.scandir(folder) as found:
            items = sorted(found, key=lambda item: (item.name.lower(), item.name))
    except OSError:
        yield folder
        return
    if real in above:
        yield folder
        return
    if above and any(item.name == RUN_FOLDER_MARK for item in items):
        return
    for item in items:
        if item.name.startswith(".") or item.name == "__MACOSX":
            continue
        if os.path.isdir(item) if item.is_symlink() else item.is_dir():  # noqa: PTH112
            yield from walk(folder / item.name, (*above, real))
        else:
            yield folder / item.name


def one_of_each(paths: Iterable[Path]) -> list[Path]:
    """The audio among `paths`, once for each name: a copy converted in place may hold 1a.sph and 1a.wav."""
    audio = (path for path in paths if path.name.lower().endswith(AUDIO_SUFFIXES))
    return list({audio_stem(str(path)): path for path in audio}.values())


def audio_below(folder: Path) -> list[Path]:
    return one_of_each(walk(folder))


def report_unread(folders: Iterable[Path], read: Iterable[Path | None]) -> None:
    """Names what lies below `folders`, is not among the files `read`, and may be a recording."""
    used = {os.path.abspath(path) for path in read if path}  # noqa: PTH100
    stems = {audio_stem(path) for path in used}
    twins, unread = [], []
    for path in dict.fromkeys(path for folder in folders for path in walk(folder.absolute())):
        name, whole = path.name.lower(), os.path.abspath(path)  # noqa: PTH100
        if whole in used or name.endswith(DOCUMENT_SUFFIXES) or name.startswith(DOCUMENT_NAMES):
            continue
        if audio_stem(whole) in stems:
            twins.append(whole)
        elif not os.path.exists(path):  # noqa: PTH110 (Path.exists raises where it may not look)
            unread.append(f"{whole} (a broken link)")
        elif path.is_dir():
            unread.append(f"{whole} (a folder that is unreadable, or a link in a circle)")
        else:
            unread.append(whole)
    if twins:
        log.warning("Not read, since a file of the same name with another suffix was: %s", some(twins, 3))
    if unread:
        log.warning("Not read, having no audio suffix or no place in the layout: %s", some(unread, 5))
