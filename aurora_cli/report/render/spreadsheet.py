"""CSV."""

import csv
import io
import re

from aurora_cli.report.document import Table, visible


def escape(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula. Signed numbers need none."""
    text = visible(text)
    formula = text.lstrip().startswith(tuple("=+-@")) and not re.fullmatch(r"[-+][\d.]+( ?dB)?", text)
    return f"'{text}" if formula else text


def table(content: Table) -> str:
    content, out = content.exact or content, io.StringIO()
    rows = (map(escape, row) for row in (content.flat_header(), *content.rows))
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue()
