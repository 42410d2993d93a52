"""The one place that turns a user's bytes into text."""

import codecs
from pathlib import Path

from aurora_cli.errors import AuroraError


def read_text(path: Path) -> str:
    """The file's text with any byte-order mark removed and line ends as newlines."""
    try:
        data = path.read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise AuroraError(f"{path}: {error}") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
