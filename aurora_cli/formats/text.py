"""The one place that turns a user's bytes into text."""

import codecs
import logging
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from aurora_cli import limits
from aurora_cli.errors import AuroraError

log = logging.getLogger(__name__)

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Invisible characters that come with pasted text or joined files. Joiners stay: some scripts spell with them.
INVISIBLE = re.compile("[\ufeff\u200b\u2060\u200e\u200f]")
# Bytes of these letters mean the same in the Western, Central European and Turkish code pages.
COMMON_LETTERS = set("áâäçéëíîóôöúüß")
WESTERN_ALPHABETS = ("àèêïùûœÿ", "àèìòù", "ñ", "ãõàê", "åæø")
REMEDY = "save it as UTF-8, or name its encoding if the command takes --encoding or --set encoding="


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, refused if it is larger than `limit`. Pipes can be read too."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            if size <= limit:
                data = file.read() if size else file.read(limit + 1)
                size = len(data)
    except (OSError, ValueError) as error:
        raise AuroraError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if size > limit:
        raise AuroraError(f"{path}: larger than the limit of {limit:,} bytes for this kind of file")
    return data


def read_text(
    path: Path, encoding: str | None = None, *, limit: int | None = None, compose: bool = True
) -> str:
    """The file's text, without byte-order marks and with newlines for line ends.

    A mark in the file outranks `encoding`. `compose` gives NFC; turn it off for text that holds file names.
    """
    text = _decode(read_bytes(path, limit or limits.TEXT_BYTES), path, encoding)
    if "\0" in text:
        raise AuroraError(f"{path}: this is a binary file, not text")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if not text.isascii():
        text = INVISIBLE.sub("", text).replace("\ufffe", "")
        text = composed(text) if compose else text
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Trimmed lines that are not blank, numbered from 1."""
    for number, line in enumerate(text.split("\n"), 1):
        if line := line.strip():
            yield number, line


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def parse_number(text: str, where: str) -> float:
    """A finite number, or an error that starts with `where`."""
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        hint = "; write decimals with a point" if re.fullmatch(r"[-+]?[\d.]+,\d+", text) else ""
        raise AuroraError(f"{where}: expected a number, found '{text[:40]}'{hint}")
    return value


def _decode(data: bytes, path: Path, encoding: str | None) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise AuroraError(f"{path}: this is a workbook or an archive, not text; save it as CSV or plain text")
    if data.startswith(b"\x1f\x8b"):
        raise AuroraError(f"{path}: this is compressed with gzip; unpack it first")
    marked = next((name for mark, name in MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise AuroraError(f"{path}: unknown encoding '{known}'; examples: utf-8, cp1252, cp1251") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        if known:
            raise AuroraError(f"{path}:{line}: not valid {known} text; {REMEDY}") from None
    if b"\0" in data:
        raise AuroraError(f"{path}: this is a binary file, not text")
    text = data.decode("cp1252", errors="replace")
    sample = text[max(0, start - 20) : start].rpartition("\n")[2] + text[start : start + 20].splitlines()[0]
    if not _looks_western(data, text):
        raise AuroraError(f"{path}:{line}: not UTF-8, and its code page is ambiguous ({sample!r}); {REMEDY}")
    log.warning("%s:%d: not UTF-8, so read as Windows-1252 (%r); if wrong, %s", path, line, sample, REMEDY)
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """Spaces, digits and line ends put zero bytes on one side of each pair."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(data) % 2 or max(even, odd) <= max(len(head) / 20, 4 * min(even, odd)):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _looks_western(data: bytes, text: str) -> bool:
    """Whether the Windows-1252 reading has accents here and there, all from one language's alphabet."""
    partly_utf8 = re.search(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80", data)
    other_script = re.search(rb"[\x80-\xff]{4}|(?<![a-zA-Z\x80-\xff])[\x80-\xff]{2,}(?![a-zA-Z])", data)
    # Polish and Czech letters turn into symbols inside words; Mac and DOS accents into punctuation.
    symbol_in_word = re.search("[a-zA-Z][¹³¾¿¥£¯±¶¼ƒ„†‡ˆ‰‹˜™›‚][a-zA-Z]|[a-z][ŽŠŒŸ]", text)  # noqa: RUF001
    if "\ufffd" in text or partly_utf8 or other_script or symbol_in_word:
        return False
    letters = {letter.lower() for letter in set(text) if letter.isalpha() and not letter.isascii()}
    return any(letters - COMMON_LETTERS - set("µºª") <= set(alphabet) for alphabet in WESTERN_ALPHABETS)
