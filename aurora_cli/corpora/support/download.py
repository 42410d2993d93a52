"""Downloading the open recordings from pinned commits into the user's cache.

Every file is checked against data/SHA256SUMS, and takes its name only once it is whole.
"""

import hashlib
import logging
import os
import tarfile
import urllib.request
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from platformdirs import user_cache_path
from tqdm import tqdm

from aurora_cli.corpora.support.transfer import with_retries
from aurora_cli.errors import AuroraError, some

log = logging.getLogger(__name__)

CHECKSUMS = Path(__file__).parent.parent / "data" / "SHA256SUMS"
HOST = "https://github.com"
TIMEOUT = 30
FILE_BYTES = 64 << 20  # far above the largest pinned file
REMEDY = "Try again when online, or copy the recordings here and name their folder (docs/corpora.md)."


@dataclass(frozen=True)
class Source:
    """`name` is a folder, taken from the repository's archive, or one file, kept there under `folder`."""

    name: str
    repository: str
    commit: str
    credit: str
    folder: str | None = None

    def url(self) -> str:
        root = f"{os.environ.get('AURORA_MIRROR', HOST).rstrip('/')}/{self.repository}"
        if self.folder is None:
            return f"{root}/archive/{self.commit}.tar.gz"
        return f"{root}/raw/{self.commit}/{self.folder}/{Path(self.name).name}"

    def holds(self, file: str) -> bool:
        return file == self.name or file.startswith(f"{self.name}/")


def _blanket(file: str, credit: str) -> Source:
    commit = "8b1c27aedde1d6ad8053ce5ad351a2924bcdb766"
    return Source(f"noise/{file}", "rafaelmardojai/blanket", commit, credit, "data/resources/sounds")


def _snsd(file: str) -> Source:
    credit = "MS-SNSD (Reddy et al. 2019); CC0 or CC BY-SA 3.0"
    return Source(f"noise/{file}", "drumpt/SGEM", "3ab522b9717e271d82427268f357eec45a6d310e", credit, "res")


SOURCES = (
    Source(
        "fsdd",
        "Jakobovski/free-spoken-digit-dataset",
        "26eb9aaf76e81b692f806f9140c2d2777410d7a1",
        "Free Spoken Digit Dataset, by Zohar Jackson and contributors; CC BY-SA 4.0",
    ),
    Source(
        "an4",
        "cmusphinx/an4",
        "b567d132f43304e70a2b2eca6077f22255311812",
        "AN4, by Carnegie Mellon University; BSD-style licence, in an4/LICENSE",
    ),
    _blanket("train.ogg", "SDLx (Freesound 259988); CC BY 3.0"),
    _blanket("coffee-shop.ogg", "stephan (SoundBible 1664); public domain"),
    _blanket("city.ogg", "gezortenplotz (Freesound 44796), edited by Porrumentzio; CC BY"),
    _blanket("rain.ogg", "alex36917 (Freesound 524605), edited by Porrumentzio; CC BY"),
    _snsd("AirConditioner_6.wav"),
    _snsd("AirportAnnouncements_2.wav"),
    Source(
        "noise/150993__saphe__street-scene-1.wav",
        "justinsalamon/scaper",
        "7fc9c2be303715fdd56f222753c8b2ce23e58efb",
        "saphe (Freesound 150993); CC BY 4.0",
        "tests/data/audio/background/street",
    ),
    _snsd("Babble_4.wav"),
    _snsd("CopyMachine_2.wav"),
    _snsd("VacuumCleaner_1.wav"),
    _blanket("waves.ogg", "Luftrum (Freesound 48412), edited by Porrumentzio; CC BY"),
    Source(
        "arabic",
        "abdulkaderghandoura/arabic-speech-commands-dataset",
        "72f3438212ff6cf8fbe5ae8068361840646429bd",
        "Arabic Speech Commands Dataset, by A. Ghandoura, F. Hjabo and O. Al Dakkak (2021); CC BY 4.0",
    ),
)


def cache_folder() -> Path:
    return user_cache_path("aurora") / "corpora"


def checksums() -> dict[str, str]:
    return {name: digest for digest, name in map(str.split, CHECKSUMS.read_text("ascii").splitlines())}


def credits_for(sources: Iterable[Source] = SOURCES) -> str:
    return "".join(f"{s.name}: {s.credit}. From {s.repository} at {s.commit}.\n" for s in sources)


def download(files: Iterable[str]) -> Path:
    """The cache's folder, once it holds the sources of `files`. Sound files are not fetched again."""
    root, pinned, wanted = cache_folder(), checksums(), set(files)
    for source in SOURCES:
        if not any(map(source.holds, wanted)):
            continue
        lacking = {
            name: digest
            for name, digest in pinned.items()
            if source.holds(name) and _digest(root / name) != digest
        }
        if lacking:
            _fetch(source, lacking, root)
    return root


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def _fetch(source: Source, lacking: Mapping[str, str], root: Path) -> None:
    url = source.url()
    if os.environ.get("AURORA_OFFLINE"):
        raise AuroraError(f"{source.name} is not in {root}, and AURORA_OFFLINE forbids downloads. {REMEDY}")
    log.info("Downloading %s into %s\n  %s", source.name, root, source.credit)
    stored = with_retries(lambda: _transfer(source, url, lacking, root), url, REMEDY)
    if absent := sorted(lacking.keys() - stored):
        raise AuroraError(f"{url} lacks {some(absent)}. {REMEDY}")
    (root / "CREDITS.txt").write_text(credits_for(), encoding="utf-8")


def _transfer(source: Source, url: str, lacking: Mapping[str, str], root: Path) -> set[str]:
    stored = set()

    def store(name: str, data: bytes) -> None:
        if hashlib.sha256(data).hexdigest() != lacking[name]:
            raise AuroraError(
                f"{url}: {name} does not have the pinned checksum, so it was not kept. {REMEDY}"
            )
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        partial = root / f".{uuid.uuid4().hex}.partial"
        try:
            partial.write_bytes(data)
            partial.replace(root / name)
        finally:
            partial.unlink(missing_ok=True)
        stored.add(name)

    with urllib.request.urlopen(url, timeout=TIMEOUT) as response:
        size = response.length
        quiet = None if log.isEnabledFor(logging.INFO) else True  # None: a bar on terminals only
        with tqdm.wrapattr(
            response, "read", total=size, desc=source.name, disable=quiet, leave=False
        ) as counted:
            body = cast(IO[bytes], counted)
            if source.folder is not None:
                store(source.name, _read_whole(body, size))
                return stored
            # Only pinned names are written, so the archive has no say in where anything goes.
            with tarfile.open(fileobj=body, mode="r|gz") as archive:
                for member in archive:
                    name = f"{source.name}/{member.name.partition('/')[2]}"
                    if name in lacking and member.isfile() and (file := archive.extractfile(member)):
                        store(name, file.read(FILE_BYTES))
    return stored


def _read_whole(body: IO[bytes], size: int | None) -> bytes:
    data = bytearray()
    while len(data) < FILE_BYTES and (block := body.read(1 << 16)):
        data += block
    if size and len(data) < min(size, FILE_BYTES):
        raise EOFError(f"{len(data)} of {size} bytes arrived")
    return bytes(data)
