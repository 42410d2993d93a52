"""The digest of a kernel's sources, which the build writes into the kernel.

A binary differs between compilers, and the sources beside it may have been edited since it was built, so
neither can stand for it. setup.py runs this file on its own: it may import only the standard library.
"""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

MARK = "aurora kernel sources: "
QUOTED = r""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
C_TOKEN = re.compile(
    rf"{QUOTED}|/\*.*?\*/|//[^\n]*|\\?\n|\w+\(?|[-+*/%&|^<>=!]+?(?=/[*/]|[^-+*/%&|^<>=!])|\S", re.DOTALL
)
CYTHON_TOKEN = re.compile(rf'r?""".*?"""|{QUOTED}|#[^\n]*|\n[ \t]*|\w+|\S', re.DOTALL)


def _c_lines(text: str) -> list[str]:
    """Line ends are kept, since they end the preprocessor's directives."""
    tokens = [token for token in C_TOKEN.findall(text) if not token.startswith(("/*", "//", "\\\n"))]
    return [line.strip() for line in " ".join(tokens).split("\n") if line.strip()]


def _cython_lines(text: str) -> list[str]:
    """Indents and compiler directives count. The text under `cdef extern` is C, and no docstring."""
    lines: list[list[str]] = []
    line = [""]  # its indent, then its tokens
    for token in CYTHON_TOKEN.findall(f"{text}\n"):
        if token.startswith("\n"):
            if len(line) > 1:
                lines.append(line)
            line = [token[1:]]
        elif token.startswith(('"""', 'r"""')) and len(line) == 1:
            if lines and lines[-1][1:3] == ["cdef", "extern"]:
                line += _c_lines(token.removeprefix("r")[3:-3])
        elif not token.startswith("#") or re.match(r"#\s*(cython|distutils):", token):
            line.append(token)
    return [" ".join(line) for line in lines]


def sources_digest(sources: Iterable[Path]) -> str:
    """Of a .pyx file and its headers, without comments, docstrings and blank space."""
    digest = hashlib.sha256()
    for path in sorted(sources):
        lines = _c_lines if path.suffix == ".h" else _cython_lines
        digest.update("\n".join([*lines(path.read_text(encoding="utf-8")), ""]).encode())
    return digest.hexdigest()[:20]


def write_stamp(stamp: Path, sources: Iterable[Path]) -> str:
    """Writes a C file that holds the sources' digest, and returns its path. One that is right is left alone."""
    text = f'__attribute__((used)) const char aurora_sources[] = "{MARK}{sources_digest(sources)}";\n'
    if not stamp.exists() or stamp.read_text(encoding="ascii") != text:
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.write_text(text, encoding="ascii")
    return str(stamp)


def kernel_digest(binary: bytes) -> str:
    """What the build wrote into a kernel. One built in another way counts by its bytes."""
    _, mark, rest = binary.partition(MARK.encode())
    return rest[:20].decode("ascii") if mark else hashlib.sha256(binary).hexdigest()[:20]
