"""HTK's quoting of names, shared by its label, dictionary, script and model files."""

import re

STRING = r""""(?:[^"\\\n]|\\.)*"(?!\S)|'(?:[^'\\\n]|\\.)*'(?!\S)|\S+"""


def split_strings(line: str) -> list[str]:
    """A line's fields, still quoted."""
    return re.findall(STRING, line) if '"' in line or "'" in line else line.split()


def strip_quotes(field: str) -> str:
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] and field[0] in "\"'" else field


def unquote(field: str) -> str:
    """Undoes quotes and escapes. HTK writes each byte beyond ASCII as three octal digits."""
    field = strip_quotes(field)
    if "\\" not in field:
        return field
    data = re.sub(
        rb"\\([0-3][0-7]{2})|\\(.)",
        lambda match: bytes([int(match[1], 8)]) if match[1] else match[2],
        field.encode(),
    )
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def quote(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def quote_if_needed(name: str) -> str:
    """Bare where HTK would not take the name for a number, a separator or the start of a quotation."""
    return name if re.fullmatch(r"[^\s\d\"'\\.+\-/#\[][^\s\\]*", name) else quote(name)
