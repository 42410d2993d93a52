"""The HTML page's shading, and its examples to listen to."""

import re
from types import SimpleNamespace

from made_up_run import made_up_scores

from aurora_cli.report.cell import Cell
from aurora_cli.report.document import Clip, Document, Example, Gallery, Heard, Section, Table, Word
from aurora_cli.report.listening import _columns, _Place
from aurora_cli.report.render.html import page
from aurora_cli.scoring.alignment import align


def rendered(block):
    return page(Document("", [Section("", [block])]), {})


def test_accuracies_are_shaded_by_their_errors():
    rows = [["a", "100.0", "75.0", "0.0", "-20.0", ""]]
    text = rendered(Table("t", "", [(name,) for name in "abcdef"], rows, accuracies=True))
    assert re.findall(r'/ ([\d.]+)\)">([^<]*)', text) == [
        ("0.30", "75.0"),
        ("0.60", "0.0"),
        ("0.60", "-20.0"),
    ]


def test_words_stand_under_those_that_were_said():
    said = ["one", "two", "three", "four", "five"]
    (pairs,) = align([said], [["oh", "one", "two", "oh", "three", "five"]]).pairs()
    assert _columns(pairs) == [
        [Word("oh", "inserted"), Word("one")],
        [Word("two"), Word("oh", "inserted")],
        [Word("three")],
        [Word("four", "deleted")],
        [Word("five")],
    ]
    assert _columns([(None, "oh")]) == [[Word("oh", "inserted")]]


def test_the_mended_and_the_broken_come_first():
    errors = {"baseline": [0, 5, 1, 0, 2, 1], "mine": [0, 1, 0, 1, 0, 5]}
    cells = {(system, "clean"): Cell(made_up_scores(counts)) for system, counts in errors.items()}
    experiment = SimpleNamespace(beside={}, reference="baseline")
    assert _Place(experiment, ("A", "car", "5"), cells, False).chosen() == ["u4", "u3", "u2"]


def test_names_and_words_stay_text():
    name = '"><script>'
    example = Example(name, name, (0,), [Clip(name, [Heard(name, [[Word(name), Word(name, "inserted")]])])])
    text = rendered(Gallery("g", lambda: iter([example])))
    assert "<script" not in text and text.count("&lt;script&gt;") == 6
