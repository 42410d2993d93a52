"""Arabic words in the terminal and in LaTeX."""

from aurora_cli.report.document import Table
from aurora_cli.report.render import latex, terminal

MARK = "\N{LEFT-TO-RIGHT MARK}"
ZERO, SEVEN = "صفر", "سبعة"
TABLE = Table("t", "", [("Said",), (ZERO,), (SEVEN,)], [[ZERO, "12", "3"], [SEVEN, "4", "56"]])


def test_the_terminal_fences_right_to_left_cells_and_stays_aligned():
    text = terminal.table(TABLE)
    assert text.count(f"{MARK}{ZERO}{MARK}") == 2
    assert len({len(line) for line in text.replace(MARK, "").split("\n")}) == 1


def test_latex_spells_arabic_in_latin_letters():
    text = latex.table(TABLE)
    assert text.isascii() and r"Said & Sfr & sb{`}a \\" in text
