"""Text as people really save it gives the clean file's result, or a message that names the cause."""

import codecs
import json
import math
import unicodedata

import pytest

from aurora_cli import limits
from aurora_cli.errors import AuroraError
from aurora_cli.formats.arpa import read_arpa
from aurora_cli.formats.ctm import read_ctm
from aurora_cli.formats.htk_script import read_script
from aurora_cli.formats.lexicon import read_lexicon
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.formats.mlf import Label, read_mlf
from aurora_cli.formats.table import read_table
from aurora_cli.formats.text import read_text
from aurora_cli.formats.transcripts import read_transcripts

CLEAN = "a1 zéro fünf\nb2 año\n"
ARPA = "About it.\n\\data\\\nngram 1=2\nngram 2=1\nngram 3=1\n\n\\1-grams:\n-1 a -0.5\n-2 b\n\n"
ARPA += "\\2-grams:\n-0.25 a b -0.1\n\\3-grams:\n-1 a b a\n\\end\\\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")),
        CLEAN.replace("b2", "\ufeffb2") + "\x1a",
        unicodedata.normalize("NFD", CLEAN),
    ],
)
def test_every_way_of_saving_reads_the_same(saved, data):
    assert read_text(saved(data)) == CLEAN


def test_a_western_code_page_is_announced(saved, caplog):
    read_text(saved("one\nzéro\n".encode("cp1252")))
    assert "file:2: not UTF-8, so read as Windows-1252 ('zéro')" in caplog.text


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        *(("пять", "cp1251"), ("čtyři", "cp1250"), ("pięć", "cp1250"), ("beş altı", "cp1254")),  # noqa: RUF001
        *(("二", "shift_jis"), ("zéro", "mac_roman"), ("fünf", "cp850")),
    ],
)
def test_other_code_pages_must_be_named(saved, words, encoding):
    path = saved(f"a one\nb {words}\n".encode(encoding))
    with pytest.raises(AuroraError, match=r"file:2: .*ambiguous.*--encoding"):
        read_text(path)
    assert read_text(path, encoding) == f"a one\nb {words}\n"


def test_limits_and_unknown_encodings(saved, monkeypatch):
    with pytest.raises(AuroraError, match="unknown encoding 'klingon'"):
        read_text(saved("text"), "klingon")
    monkeypatch.setattr(limits, "TEXT_BYTES", 3)
    with pytest.raises(AuroraError, match="limit of 3 bytes"):
        read_text(saved("text"))


@pytest.mark.parametrize(
    "text",
    [
        'path,words\n"a, b.wav",one two\n',
        "sep=;\nPath;WORDS\na, b.wav;one two\n",
        'My corpus, part 1\n\n Path \t Words\t\n\t\t\n "a, b.wav" \tone two\t\n# checked\n',
        "words|path\nwords|path\none two|a, b.wav",
    ],
)
def test_table_layouts(saved, text):
    (row,) = read_table(saved(text), ["path", "words"], ["id"])
    assert dict(row) == {"path": "a, b.wav", "words": "one two", "id": ""}
    assert "one two" in text.split("\n")[row.line - 1]


def test_quotes_inside_a_cell_are_kept(saved):
    (row,) = read_table(saved('path,words\n"say ""a"" ,b","x" \n'), ["path", "words"])
    assert dict(row) == {"path": 'say "a" ,b', "words": "x"}


@pytest.mark.parametrize(
    "text",
    [
        "a one two\nb\n",
        ";; comment\n<s> one two </s> (a)\n(b -123)\n",
        '#!MLF!#\n"*/a.lab"\none\n0 100 two -3.5 WORD\n///\nother\n.\n"C:\\data\\b.rec"\n.\n',
    ],
)
def test_transcript_formats_are_told_apart(saved, text):
    assert read_transcripts(saved(text)) == {"a": ("one", "two"), "b": ()}


def test_mlf_numbers_and_escapes(saved):
    path = saved('#!MLF!#\n"*/a.b.lab"\n7\n0 5000000 7 -1.5\nf\\303\\274nf\n\\\'em\n.\n')
    assert read_mlf(path) == {"a.b": [Label("7"), Label("7", 0, 0.5, -1.5), Label("fünf"), Label("'em")]}


@pytest.mark.parametrize(
    "text",
    [
        ";;; CMU\nA  AH\nA(2)  EY # letter\n'EM  AH M\n",
        "A [a] 0.5 AH\nA [] EY\n\\'EM AH M\n",
        "A 1.0 AH\nA\t0.25\tEY\nA 0.25 EY\n'EM 1 AH M\n",
    ],
)
def test_lexicon_styles(saved, text):
    assert read_lexicon(saved(text)) == {"A": [("AH",), ("EY",)], "'EM": [("AH", "M")]}


def test_arpa_backs_off_in_natural_logs(saved, caplog):
    caplog.set_level("INFO", "aurora_cli")
    model = read_arpa(saved(ARPA))
    pairs = [("b", "a"), ("a", "a"), ("a", "b"), ("b", None), ("c", "a")]
    found = [math.exp(model.log_probability(*pair)) for pair in pairs]
    assert found == pytest.approx([10**-0.25, 10**-1.5, 0.1, 0.01, 0])
    assert "3-gram" in caplog.text


def test_script_entries(saved):
    first, second = saved("", "a b.mfc"), saved("", "c.mfc")
    entries = read_script(saved(f"a b.mfc\n.\\c.mfc x.mfc={second}[2,5]\n"))
    assert entries == [("a b", first, None), ("c", second, None), ("x", second, (2, 6))]


def table(path):
    return read_table(path, ["path", "words"])


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_text, b"PK\x03\x04rest", "workbook"),
        (read_text, b"RIFF\0\0\0\0\xff\xfe", "binary"),
        (read_text, "é\n".encode() + b"z\xe9ro", ":2: not UTF-8"),
        (table, "\n\n", "empty"),
        (table, "file,words\na,b\n", ":1: no column named path"),
        (table, "path,words,Path\n", "more than one column"),
        (table, "path,words\na,one,two\n", ":2: 3 cells under 2 columns"),
        (table, 'path,words\na,"one\nb,two\n', ":2: .*quotation"),
        (read_transcripts, "a x\nb y\na z\n", "'a' on lines 1 and 3"),
        (read_transcripts, "x (a)\ny\nz (c)\n", ":2: other lines end in"),
        (read_transcripts, '"*/a.lab"\none\n.\n', "must start with #!MLF!#"),
        (read_mlf, '#!MLF!#\n"*/a.lab"\none\n', ":2: .*no closing dot"),
        (read_mlf, '#!MLF!#\n"*/a.lab"\none\n"*/b.lab"\n.\n', ":4: .*closing line"),
        (read_mlf, '#!MLF!#\n"*/a.lab"\none two\n.\n', ":3: expected one label"),
        (read_mlf, '#!MLF!#\n"*/a*.lab"\n.\n', "does not name one utterance"),
        (read_ctm, "a 1 0,5 0.1 one\n", ":1: .*with a point"),
        (read_ctm, "a 1 0 nan one\n", ":1: .*finite"),
        (read_ctm, "a A 0 1 one\na B 0 1 two\n", ":2: .*two channels"),
        (read_lexicon, "A AH\nB\n", ":2: 'B' has no phones"),
        (read_arpa, ARPA[:-6], "cut short"),
        (read_arpa, ARPA.replace("-2 b", "2 b"), ":9: .*above zero"),
        (read_script, "x.mfc\ny.mfc\n", "(?s):1: no file 'x.mfc'.*:2: no file"),
    ],
)
def test_faults_are_named(saved, read, content, message):
    with pytest.raises(AuroraError, match=message):
        read(saved(content))


def test_manifest_faults_are_listed_together(saved):
    good = {"id": "a", "speaker": 7, "words": ["one", 2]}
    assert read_manifest(saved(json.dumps(good), "manifest.jsonl").parent)[0].words == ("one", "2")
    rows = [good, good, good | {"id": "b c"}, good | {"words": None}, good | {"audio": 1}, {"id": "d"}, []]
    path = saved("\n".join([*map(json.dumps, rows), "{", "[" * 100_000]), "manifest.jsonl")
    with pytest.raises(AuroraError) as caught:
        read_manifest(path.parent)
    causes = ["also on line 1", "white space", "'words'", "'audio'", "no 'speaker'", "object", "JSON", ""]
    for number, (line, cause) in enumerate(zip(str(caught.value).splitlines(), causes, strict=True), 2):
        assert line.startswith(f"{path}:{number}: ") and cause in line
