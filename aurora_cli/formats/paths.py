"""File names as they stand in tables and lists."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path


def find_file(name: str, folders: Iterable[Path]) -> Path | None:
    """The file below the first folder that has it, allowing for lists written on Windows or macOS."""
    slashed = name.replace("\\", "/")
    forms = [unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")]
    home = [str(Path.home()) + slashed[1:]] if slashed.startswith("~/") else []
    for folder in folders:
        for spelling in dict.fromkeys([name, slashed, *forms, *home]):
            if os.path.isfile(folder / spelling):  # noqa: PTH113 (Path.is_file raises on overlong names)
                return (folder / spelling).absolute()
    return None


def list_folders(listing: Path) -> list[Path]:
    """Where HTK and Kaldi lists point from: the working directory, or else the list's folder or one above."""
    return [Path.cwd(), *listing.absolute().parents[:4]]
