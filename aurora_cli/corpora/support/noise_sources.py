"""The noises of a task: those of Open Digits, or a user's own, by test set."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from aurora_cli.corpora.support import open_sources
from aurora_cli.corpora.support.protocols import SET_CHANNELS
from aurora_cli.corpora.support.tree import audio_files, subfolders
from aurora_cli.errors import AuroraError, suggestion
from aurora_cli.formats.audio_tree import audio_below, audio_stem, report_unread
from aurora_cli.formats.text import composed

log = logging.getLogger(__name__)

OPEN_DIGITS = "open-digits"
DEV = "dev"


@dataclass(frozen=True)
class Noises:
    """Names by test set, and those kept for dev. A name that `files` lacks is a noise of Open Digits.

    `folder` is the user's own; `open_root` holds the Open Digits sources, which are downloaded if it is None.
    """

    title: str
    sets: Mapping[str, Sequence[str]]
    dev: Sequence[str]
    files: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    folder: Path | None = None
    open_root: Path | None = None

    def _open_names(self) -> list[str]:
        names = (name for names in (*self.sets.values(), self.dev) for name in names)
        return [name for name in dict.fromkeys(names) if name not in self.files]

    def paths(self) -> Iterator[Path]:
        yield from (path for paths in self.files.values() for path in paths)
        if self.open_root:
            files = open_sources.noise_files(self._open_names())
            yield from (self.open_root / file for file in sorted(files))

    def write(self, folder: Path, rate: int, jobs: int) -> None:
        contents = {}
        for name, (first, *others) in self.files.items():
            contents[name] = first.read_bytes()
            for path in others:
                if path.read_bytes() != contents[name]:
                    raise AuroraError(f"{first} and {path} are different noises with one name")
            open_sources.write_noise(folder, name, open_sources.load_centred(first, rate), rate)
        if names := self._open_names():
            renderer = open_sources.Renderer(self.open_root, open_sources.noise_files(names), rate=rate)
            renderer.write_credits(folder)
            renderer.write_noises(folder, names, jobs)
        if self.folder:
            report_unread([self.folder], self.paths())
        tested = {contents.get(name, name) for names in self.sets.values() for name in names}
        if shared := [name for name in self.dev if contents.get(name, name) in tested]:
            log.warning("The dev noises %s are in a test set too, so tuning hears them.", ", ".join(shared))
        for name, noises in (*self.sets.items(), (DEV, self.dev)):
            if noises:
                log.info("Noises of %s: %s", name if name == DEV else f"set {name}", ", ".join(noises))


def find_noises(source: Path | str | None, listed: Mapping[str, Sequence[str]]) -> Noises:
    """`source` is a folder or OPEN_DIGITS. `listed` gives sets of its noises, or of files, in place of its own."""
    if isinstance(source, Path) and not source.is_dir():
        raise AuroraError(f"noise: '{source}' is neither a folder nor '{OPEN_DIGITS}'")
    root = open_sources.sources_around(source) if isinstance(source, Path) else None
    is_open = source == OPEN_DIGITS or bool(root and (root / open_sources.NOISE_FILES["train"]).is_file())
    if listed:
        return _as_listed(listed, root, is_open)
    if is_open or root is None:
        dev = open_sources.dev_noises(root)
        return Noises("the Open Digits noises", open_sources.NOISE_SETS, dev, open_root=root)
    below = subfolders(root)
    folders = {name: below[name.lower()] for name in (*SET_CHANNELS, DEV) if name.lower() in below}
    if not folders.keys() - {DEV}:
        folders = {"A": root, **folders}
    files: dict[str, list[Path]] = {}
    sets = {name: [_add(files, path) for path in audio_files(at)] for name, at in folders.items()}
    if not sets.get("A"):
        raise AuroraError(f"{root}: no recordings in it, nor in a subfolder A")
    dev = sets.pop(DEV, [])
    sets = {name: noises for name, noises in sets.items() if noises}
    return Noises(f"the noises in {root.name}", sets, dev, files, root)


def _add(files: dict[str, list[Path]], path: Path) -> str:
    name = audio_stem(path.name)
    if name == "none":
        raise AuroraError(f"{path}: results call clean speech 'none', so give this noise another name")
    files.setdefault(name, []).append(path)
    return name


def _as_listed(listed: Mapping[str, Sequence[str]], root: Path | None, is_open: bool) -> Noises:
    open_names = [*open_sources.NOISE_NAMES, *open_sources.DEV_NOISE_FILES] if is_open else []
    own: dict[str, list[Path]] = {}
    for path in audio_below(root) if root and not is_open else ():
        own.setdefault(composed(audio_stem(path.name)), []).append(path)
    files: dict[str, list[Path]] = {}

    def name_of(item: str) -> str:
        if item in open_names:
            return item
        places = [Path(item).expanduser(), *([root / item] if root else [])]
        paths = own.get(composed(item)) or [path.absolute() for path in places if path.is_file()][-1:]
        if not paths:
            raise AuroraError(
                f"sets: '{item}' is no file and no noise; {suggestion(item, [*own, *open_names])}"
            )
        names = [_add(files, path) for path in paths]
        return names[0]

    sets = {name: list(dict.fromkeys(map(name_of, items))) for name, items in listed.items()}
    dev = sets.pop(DEV, [])
    return Noises("the listed noises", sets, dev, files, open_root=root if is_open else None)
