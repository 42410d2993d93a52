"""Writing a file whole, and seeing later that a folder's files still are.

A power cut can keep a folder's new name and lose what its files held. Syncing each file would prevent that,
but costs more than many steps do. So a folder records its files' sizes, which are checked when it is reused.
"""

import os
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path

LISTED_FILES = 32  # in a subfolder with more, such as one of audio, only their sum is recorded


def replace_text(path: Path, text: str | bytes) -> None:
    """Writes a file whole or not at all. One that already holds `text` is left alone."""
    data = text if isinstance(text, bytes) else text.encode(errors="surrogateescape")
    if path.is_file() and path.read_bytes() == data:
        return
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def file_sizes(folder: str | Path, prefix: str = "") -> dict[str, int]:
    """The bytes of each file below `folder`. A name that ends in a slash has the sum of that folder's files."""
    files, below = {}, {}
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                below.update(file_sizes(entry.path, f"{prefix}{entry.name}/"))
            elif entry.is_file(follow_symlinks=False):
                files[prefix + entry.name] = entry.stat().st_size
    if prefix and len(files) > LISTED_FILES:
        files = {prefix: sum(files.values())}
    return dict(sorted((files | below).items()))


def _size(path: str) -> int:
    if not path.endswith("/"):
        return os.stat(path).st_size  # noqa: PTH116
    with os.scandir(path) as entries:
        return sum(entry.stat().st_size for entry in entries if entry.is_file())


def short_files(folder: Path, sizes: Mapping[str, int]) -> Iterator[str]:
    """Those of `sizes` that are missing or have lost bytes."""
    for name, size in sizes.items():
        try:
            if _size(f"{folder}/{name}") < size:
                yield name
        except (FileNotFoundError, NotADirectoryError):
            yield name
