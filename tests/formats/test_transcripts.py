"""Other programs' transcripts and lexicons. The layouts of labels are those of HVite 3.4.1."""

import pytest
from audio_samples import put

from aurora_cli.errors import AuroraError
from aurora_cli.formats.lexicon import read_lexicon
from aurora_cli.formats.mlf import Label, read_mlf
from aurora_cli.formats.transcripts import read_pair, read_transcripts

SAID = ("4", "TWO", "TWO")
# Each says "4 TWO TWO" between silences, in the phones f, t and uw.
HVITE = {
    "": "200000 400000 4 -17.500000|400000 600000 TWO -12.500000|600000 800000 TWO 3.500000",
    "-o T": "4 -17.500000|TWO -12.500000|TWO 3.500000",
    "-o T, a score above zero": "4 17.500000|TWO -12.500000|TWO 3.500000",
    "-o S": "0 400000 4|400000 600000 TWO|600000 800000 TWO",
    "-o ST": "4|TWO|TWO",
    "-o CT": "49999 4 -17.500000|49999 TWO -12.500000|49999 TWO 3.500000",
    "-n": "4|TWO|TWO|///|4|TWO",
    "-m": "0 200000 sil -1.000000 START -5.000000|200000 400000 f -2.000000 4 -5.000000|400000 400000 sp -0.200000|"
    "400000 500000 t -3.000000 TWO|500000 600000 uw -4.000000|600000 700000 t -3.000000 TWO|700000 800000 uw -4.000000",
    "-m -o ST": "sil START|f 4|sp|t TWO|uw|t TWO|uw|sil END",
    "-m -o ST, whole words": "sil START|4 4|sp|TWO TWO|TWO TWO",
    "-f -o S": "0 100000 sil[2] START|100000 200000 f[2] 4|200000 300000 t[2] TWO|"
    "300000 400000 uw[2]|400000 500000 t[2] TWO",
    "-f -o STW, whole words": "4[2]|4[3]|TWO[2]|TWO[4]|TWO[2]|TWO[4]",
    "-m -f -o ST": "s2 sil START|s4|s2 f 4|s3|s2 t TWO|s2 uw|s2 t TWO|s2 uw",
    "-m -f -o STMX": "s2 START|s2 4|s2 TWO|s2 TWO|s2 END",
    "-m -f -o STM": "s2 SENT-START|s4|s2 4|s3|s2 TWO|s2|s2 TWO|s2",
}


def mlf(*entries):
    return "#!MLF!#\n" + "".join(f'"{name}"\n{lines}\n.\n' for name, lines in entries).replace("|", "\n")


@pytest.mark.parametrize("flags", HVITE)
def test_hvites_words_are_found_under_any_flags(tmp_path, flags):
    path = put(tmp_path / "out.mlf", mlf(("/data/a.rec", HVITE[flags])))
    assert read_transcripts(path) == read_pair({"a": SAID}, path)[1] == {"a": SAID}
    alone = put(tmp_path / "out/a.rec", HVITE[flags].replace("|", "\n"))
    assert read_transcripts(alone) == read_transcripts(alone.parent) == {"a": SAID}


def test_a_word_lasts_as_long_as_its_models_and_the_first_level_can_still_be_had(tmp_path, caplog):
    path = put(tmp_path / "out.mlf", mlf(("*/a.rec", HVITE["-m"])))
    assert read_mlf(path, words=True)["a"][:2] == [Label("4", 0.02, 0.04, -5.0), Label("TWO", 0.04, 0.06)]
    assert "level 2 is read, as in '4'" in caplog.text
    phones = ("sil", "f", "sp", "t", "uw", "t", "uw")
    assert tuple(label.name for label in read_mlf(path)["a"]) == phones
    assert read_pair({"a": ("f", "t", "uw")}, path)[1] == {"a": phones}
    assert read_pair(path, path) == ({"a": SAID}, {"a": SAID})


def test_references_are_matched_as_hresults_matches_them(tmp_path, caplog):
    put(tmp_path / "labels/d.lab", "0 1600 four\n")
    entries = [("*/x/a.lab", "one"), ("*/y/a.lab", "two|???"), ("*/b?.lab", "three"), ("*/b1.lab", "never")]
    text = mlf(*entries, ("*/c.lab", "five"), ("*/c.lab", "never"))
    ref = put(tmp_path / "ref.mlf", text + 'a remark\n"*" -> "labels"\n"*/e.lab"\nsix\n')
    names = ["/t/y/a", "/t/x/a", "b1", "b2", "/t/x/c", "/t/y/c", "d", "e"]
    said, heard = read_pair(ref, put(tmp_path / "hyp.mlf", mlf(*((f"{name}.rec", "one") for name in names))))
    words = ["two", "one", "three", "three", "five", "five", "four", "six"]
    assert list(heard) == ["y/a", "x/a", "b1", "b2", "x/c", "y/c", "d", "e"]
    assert [said[name] for name in heard] == [(word,) for word in words] and len(said) == len(heard)
    for doubt in ("'c' has labels at", "found 'a remark'", "no closing dot"):
        assert doubt in caplog.text


def test_label_files_of_timit_and_esps(tmp_path):
    timit = put(tmp_path / "a.lab", "0 3050 one\n3050 4559 two\n")
    esps = put(tmp_path / "esps/a.rec", "signal a\nnfields 1\n#\n 0.81 121 one\n 1.26 121 two\n")
    assert read_transcripts(timit) == read_transcripts(esps) == {"a": ("one", "two")}


@pytest.mark.parametrize("name", ["hyp.ctm", "hyp.txt"])
def test_a_ctm_gives_its_words_in_order_of_time(tmp_path, caplog, name):
    path = put(tmp_path / name, ";; remark\na 1 0.70 0.5 two 1.0\na 1 0 0.5 one\nb A 0.2 1 7 0.9\n")
    expected = {"a": ("one", "two"), "b": ("7",)}
    assert read_transcripts(path) == expected
    assert read_pair(dict.fromkeys("abc", ("one",)), path)[1] == expected | {"c": ()}
    assert "no words for c" in caplog.text
    assert read_pair({"z": ()}, path)[1] == expected


@pytest.mark.parametrize("name", ["text", "words.lab"])
def test_digits_as_words_are_not_taken_for_times(tmp_path, name):
    assert read_transcripts(put(tmp_path / name, "1 1 2 3 4\n2 5 6 7 8 9\n")) == {
        "1": tuple("1234"),
        "2": tuple("56789"),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1 ann 0.0 2.5 one two\n", "an STM file"),
        ("VERSION=1.0\nN=3 L=2\n", "a lattice"),
        ("a 1 0.1 0.2 one\na 1 0.3 0.2 two\nb three\n", ":3: expected `id channel"),
        (mlf(("*/a.rec", "s2|s3|s2")), "states and no words"),
    ],
)
def test_what_holds_no_plain_words_is_refused(tmp_path, text, message):
    with pytest.raises(AuroraError, match=message):
        read_pair({"a": ("one",)}, put(tmp_path / "hyp", text))


@pytest.mark.parametrize(
    "layout",
    [
        "{}\t0.99\t0.05\t1.21\t0.97\t{}",
        "{} 1 0 1 1 {}",
        "{} 1.0 0.3 1 1e-05 {}",
        "{} [out] 0,5 {}",
        "{} -0.69 {}",
        "{} 523 {}",
        "{} {} 0.5",
        "{}\t{}\t523",
        "{} {} #1",
        "{};0,99;0,05;{}",
        "{},0.99,{}",
        '"{}"\t"0.99"\t"{}"',
    ],
)
def test_a_lexicons_numbers_are_not_phones(tmp_path, caplog, layout):
    path = put(tmp_path / "dict", layout.format("one", "w ah1 n") + "\n" + layout.format("two", "t uw"))
    assert read_lexicon(path) == {"one": [("w", "ah1", "n")], "two": [("t", "uw")]} and not caplog.text


def test_a_column_that_should_be_a_number_is_named(tmp_path):
    with pytest.raises(AuroraError, match=":1: 'n/a' stands among numbers"):
        read_lexicon(put(tmp_path / "dict", "one 0.9 n/a 1.2 0.9 w ah n"))


def test_phones_that_are_numbers_stay(tmp_path, caplog):
    sampa = put(tmp_path / "sampa", "oeuf 9 f\ndeux 0.5 d 2\neux 1.0 2\nsix s i s\n")
    assert [spellings[0] for spellings in read_lexicon(sampa).values()] == [
        ("9", "f"),
        ("d", "2"),
        ("2",),
        tuple("sis"),
    ]
    assert "taken for phones: 2, 9" in caplog.text
    numbered = put(tmp_path / "numbered", "a 12 7 3 9 4\nb 7 12\n")
    assert read_lexicon(numbered) == {"a": [("12", "7", "3", "9", "4")], "b": [("7", "12")]}


def test_score_reads_each_side_in_the_light_of_the_other(aurora, tmp_path):
    ref = put(tmp_path / "ref.mlf", mlf(("*/a*.lab", "|".join(SAID)), ("*/b.lab", "TWO")))
    ctm = put(tmp_path / "hyp.ctm", "".join(f"a 1 {at}.0 0.5 {word}\n" for at, word in enumerate(SAID)))
    assert "[N=4 H=3 S=0 D=1 I=0]" in aurora("score", ref, ctm).stdout
    put(tmp_path / "out/a1.rec", HVITE["-m -f -o ST"].replace("|", "\n"))
    put(tmp_path / "out/b.rec", "")
    assert "[N=4 H=3 S=0 D=1 I=0]" in aurora("score", ref, tmp_path / "out").stdout
