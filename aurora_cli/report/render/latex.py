"""LaTeX with booktabs, for pdflatex."""

import re
import unicodedata

from aurora_cli.report.document import Document, Note, Plot, Table, visible

SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"${character}$" for character in "<>|"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # these mean more after \\, ! or ?
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': "''",
    "λ": r"$\lambda$",
    "µ": r"$\mu$",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    **{character: character for character in "ßæÆøØœŒłŁ"},
}
ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
# pdflatex has no Arabic font, so each letter is given in Latin ones: U+0621 to U+063A, and U+0641 to U+0652.
ARABIC = {
    **dict(enumerate("' aa a w i y a b a t th j H kh d dh r z s sh S D T Z ` gh".split(), 0x621)),  # noqa: SIM905
    **dict(enumerate("f q k l m n h w a y an un in a u i : {}".split(), 0x641)),  # noqa: SIM905
    **{0x660 + digit: str(digit) for digit in range(10)},
}
PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=18mm]{geometry}
\usepackage{array,booktabs,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\newsavebox{\content}
% Shrinks a table to the page's width and height where it exceeds them.
\newcommand{\fit}[1]{\sbox{\content}{\small #1}%
  \ifdim\wd\content>\linewidth\sbox{\content}{\resizebox{\linewidth}{!}{\usebox{\content}}}\fi
  \ifdim\dimexpr\ht\content+\dp\content\relax>0.85\textheight
    \sbox{\content}{\resizebox*{!}{0.85\textheight}{\usebox{\content}}}\fi
  \usebox{\content}}
\begin{document}
\raggedright"""


def _character(character: str) -> str:
    if character in SPECIAL or character.isascii():
        return SPECIAL.get(character, character)
    if latin := ARABIC.get(ord(character)):
        return "{`}" if latin == "`" else latin
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"  # pdflatex stops at a character that it has no font for


def escape(text: str) -> str:
    if re.fullmatch(r"-[\d.]+( ?dB)?", text):
        return f"$-${text[1:]}"
    return "".join(map(_character, unicodedata.normalize("NFC", visible(text))))


def table(content: Table) -> str:
    """A tabular alone, to \\input."""
    first = r">{\raggedright\arraybackslash}p{7cm}" if content.prose else "l"
    layout = first + "l" * (content.labels - 1) + "r" * (len(content.columns) - content.labels)
    lines = [rf"\begin{{tabular}}{{{layout}}}", r"\toprule"]
    *groups, titles = content.header()
    for group in groups:
        cells, rules, start = [], "", 1
        for text, span in group:
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(text)}}}")
            rules += rf"\cmidrule(lr){{{start}-{start + span - 1}}}" if text else ""
            start += span
        lines.append(" & ".join(cells) + rf" \\ {rules}")
    lines += [" & ".join(escape(text) for text, _ in titles) + r" \\", r"\midrule"]
    for index, row in enumerate(content.shown_rows()):
        lines += [r"\midrule"] * (index in content.rules) + [" & ".join(map(escape, row)) + r" \\"]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"]) + "\n"


def _captioned(title: str, body: str) -> str:
    caption = rf"\textbf{{{escape(title)}}}\par\smallskip" if title else ""
    return f"\\medskip\\begin{{minipage}}{{\\linewidth}}{caption}\n{body}\n\\end{{minipage}}"


def page(document: Document) -> str:
    parts = [PREAMBLE, rf"{{\LARGE {escape(document.title)}\par}}"]
    for section in document.sections:
        parts += [rf"\section*{{{escape(section.title)}}}"] if section.title else []
        for block in section.blocks:
            if isinstance(block, Table):
                parts.append(_captioned(block.title, f"\\fit{{{table(block).rstrip()}}}"))
                parts += [rf"{{\footnotesize {escape(note)}\par}}" for note in block.notes]
            elif isinstance(block, Note):
                text = escape(block.text)
                parts.append(rf"\emph{{{text}}}\par\nopagebreak" if block.warning else text)
            elif isinstance(block, Plot):
                parts.append(
                    _captioned(block.title, rf"\fit{{\includegraphics{{figures/{block.name}.pdf}}}}")
                )
    return "\n\n".join([*parts, r"\end{document}"]) + "\n"
