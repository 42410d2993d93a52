"""Each reader on a small made-up tree; AN4 and FSDD on the real corpora."""

import shutil

import numpy as np
import pytest
import soundfile
from audio_samples import put, rows, sphere, voiced

from aurora_cli.corpora import aurora2
from aurora_cli.corpora.kinds import KINDS, protocol_for
from aurora_cli.errors import AuroraError
from aurora_cli.formats.audio import read_utterance
from aurora_cli.formats.manifest import read_manifest

PCM = voiced(0.1)


def labels(folder):
    return [(row["id"], row["speaker"], row["words"]) for row in rows(folder)]


def first_samples(folder):
    return (read_utterance(read_manifest(folder)[0])[0] * 32768).tolist()


def test_every_name_is_a_kind(aurora, tmp_path):
    assert all(KINDS.load(name).model_fields["source"] for name in KINDS.names())
    assert "did you mean 'aurora" in aurora("prepare", "aurora", tmp_path / "out", fails=True).stderr
    assert "unknown corpus kind" in aurora("prepare", "protocol", tmp_path / "out", fails=True).stderr


@pytest.mark.parametrize(
    "kind", ["aurora2", "aurora3", "tidigits", "numbers", "audiomnist", "speech-commands"]
)
def test_no_source_or_a_wrong_one(aurora, tmp_path, kind):
    assert "cannot be downloaded" in aurora("prepare", kind, tmp_path / "out", fails=True).stderr
    for wrong in (put(tmp_path / "wrong/notes.txt", ""), tmp_path / "wrong", tmp_path / "gone"):
        assert str(wrong) in aurora("prepare", kind, wrong, tmp_path / "out", fails=True).stderr


def aurora2_tree(root, case=str.upper, dtype=">i2", multi="train", clean="train/clean"):
    """Each folder of the CD, with one file."""

    def folders(noises, snrs):
        return [
            f"n{n}_snr{snr}" if snr != "" else f"clean{n}"
            for n in range(1, noises + 1)
            for snr in ["", *snrs]
        ]

    names = [f"{clean}/fac_1z3a.08"]
    names += [
        f"{multi}/{folder}/m{chr(97 + n)}a_oo9b.08" for n, folder in enumerate(folders(4, [5, 10, 15, 20]))
    ]
    for top, noises in (("testa", 4), ("testb", 4), ("testc", 2)):
        names += [f"{top}/{folder}/fak_7b.08" for folder in folders(noises, [20, 15, 10, 5, 0, -5])]
    for name in names:
        put(root / case(f"speechdata/{name}"), PCM.astype(dtype).tobytes())
    return root


@pytest.mark.parametrize(
    "layout",
    [{}, {"case": str.lower, "dtype": "<i2", "multi": "train/multi"}, {"multi": "multi", "clean": "clean"}],
    ids=["cd", "converted", "rearranged"],
)
def test_aurora2(aurora, tmp_path, monkeypatch, layout):
    for count in ("CLEAN_FILES", "MULTI_FILES", "TEST_FILES"):
        monkeypatch.setattr(aurora2, count, 1)
    source, out = aurora2_tree(tmp_path / "cd", **layout), tmp_path / "out"
    protocol = protocol_for("aurora2", source)
    assert "not the whole" not in aurora("prepare", "aurora2", source, out).stderr
    assert protocol.official and [len(mode.test) for mode in protocol.modes.values()] == [70, 70]
    assert labels(out / protocol.modes["clean"].data.part) == [("FAC_1Z3A", "FAC", "one zero three")]
    multi = rows(out / protocol.modes["multi"].data.part)
    assert (
        len({(row.get("noise"), row.get("snr")) for row in multi}) == 17 and multi[0]["words"] == "oh oh nine"
    )
    cell = next(c for c in protocol.modes["multi"].test if (c.set, c.noise, c.snr) == ("C", "street", "-5"))
    assert cell.data.mixing is None and "testc/n2_snr-5/" in rows(out / cell.data.part)[0]["audio"].lower()
    assert first_samples(out / cell.data.part) == PCM.tolist()


def test_aurora2_says_what_is_missing_and_is_then_not_official(aurora, tmp_path):
    assert sum(subset.files for subset in aurora2.subsets()) == 2 * 8440 + 70070
    source = aurora2_tree(tmp_path / "cd")
    shutil.rmtree(source / "SPEECHDATA/TESTB/N3_SNR0")
    log = aurora("prepare", "aurora2", source, tmp_path / "out").stderr
    assert "TESTB/N3_SNR0 is missing" in log and "TRAIN/CLEAN has 1 files of 8440" in log
    protocol = protocol_for("aurora2", source)
    assert (
        not protocol.official and "incomplete" in protocol.caveat and len(protocol.modes["clean"].test) == 69
    )
    put(source / "SPEECHDATA/TRAIN/CLEAN/COPY.08", b"\0\0")
    assert (
        "COPY.08: the name is not"
        in aurora("prepare", "aurora2", source, tmp_path / "out", fails=True).stderr
    )


@pytest.fixture
def aurora3_source(tmp_path):
    root = tmp_path / "sdc"
    for language in ("SDC_Finnish", "german"):
        for channel in (0, 1):
            put(root / language / f"ses1/a.ch{channel}", PCM.astype("<i2").tobytes())
    put(root / "german/transcripts.mlf", '#!MLF!#\n"*/a.lab"\nsil\nfünf\nsp\nzwo\nsil\n.\n')
    for name in (f"{experiment}_{part}" for experiment in ("wm", "mm", "hm") for part in ("train", "test")):
        put(root / f"SDC_Finnish/{name}.csv", "Path;Words;Speaker;Channel\nses1\\a.ch1;yhdeksän;anna;1\n")
        put(root / f"german/{name.upper()}.list", "ses1/a.ch0\r\nses1/a.ch1\r\n")
    return root


def test_aurora3_from_tables_and_plain_lists(aurora, aurora3_source, tmp_path):
    out = tmp_path / "out"
    aurora(
        "prepare", "aurora3", aurora3_source, out, "--set", "channels={close-talk: '*0', hands-free: '*1'}"
    )
    assert labels(out / "finnish/hm/test") == [("a", "anna", "yhdeksän")]
    assert labels(out / "german/wm/train") == [("a.ch0", "ses1", "fünf zwo"), ("a.ch1", "ses1", "fünf zwo")]
    channels = [row["channel"] for name in ("german", "finnish") for row in rows(out / name / "mm/test")]
    assert channels == ["close-talk", "hands-free", "hands-free"]
    assert first_samples(out / "german/wm/train") == PCM.tolist()


def test_aurora3_trains_each_language_apart(aurora3_source):
    both = protocol_for("aurora3", aurora3_source)
    assert both.official and [(c.set, c.noise) for c in both.modes["mm"].test] == [
        ("MM", "german"),
        ("MM", "finnish"),
    ]
    assert [each.modes["mm"].data.part for each in both.separately] == ["german/mm/train", "finnish/mm/train"]
    assert protocol_for("aurora3", aurora3_source, {"language": "German"}) == both.separately[0]
    assert protocol_for("aurora3", aurora3_source / "german") == both.separately[0]
    (aurora3_source / "german/HM_TEST.list").unlink()
    partial = protocol_for("aurora3", aurora3_source / "german")
    assert list(partial.modes) == ["wm", "mm"] and not partial.official and "hm_test" in partial.caveat
    with pytest.raises(AuroraError, match="no language 'danish'"):
        protocol_for("aurora3", aurora3_source, {"language": "danish"})


def test_aurora3_names_faulty_lines(aurora, aurora3_source, tmp_path):
    put(aurora3_source / "german/MM_TEST.list", "ses1/a.ch0\nses1/b.ch0\n")
    message = aurora("prepare", "aurora3", aurora3_source, tmp_path / "out", fails=True).stderr
    assert "MM_TEST.list:2: no transcript for 'b.ch0'" in message
    put(aurora3_source / "SDC_Finnish/wm_test.csv", "path,words,speaker,channel\nses1/a.ch1,yksi,anna,n/a\n")
    message = aurora("prepare", "aurora3", aurora3_source, tmp_path / "out", fails=True).stderr
    assert "wm_test.csv:2: channel 'n/a'" in message


@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_tidigits_with_a_users_noises(aurora, tmp_path, case):
    speech = sphere(voiced(0.5, 20000).astype(">i2").tobytes(), 10000, 20000, order="10")
    for name in ("train/man/ae/1z3a", "train/woman/ae/ob", "train/boy/ab/1a", "test/woman/ak/88a"):
        put(tmp_path / "ldc" / case(f"tidigits/{name}.wav"), speech)
    for name in ("A/fan", "B/tap", "C/fan"):
        put(tmp_path / f"noises/{name}.wav", np.random.default_rng(0).integers(-999, 999, 9000, np.int16))
    out, options = tmp_path / "out", {"noise": tmp_path / "noises", "holdout": 1}
    result = aurora(
        "prepare", "tidigits", tmp_path / "ldc", out, *(f"--set={k}={v}" for k, v in options.items())
    )
    assert "2 utterances, where the adults have 8623" in result.stderr
    assert labels(out / "train") == [("man-ae-1z3a", "man-ae", "one zero three")]
    assert (
        labels(out / "dev") == [("woman-ae-ob", "woman-ae", "oh")]
        and len(first_samples(out / "test")) == 4000
    )
    protocol = protocol_for("tidigits", tmp_path / "ldc", options)
    multi = protocol.modes["multi"]
    assert (protocol.task, len(multi.test), len(multi.dev)) == ("aurora2", 20, 12)
    assert all((out / file).is_file() for cell in multi.test for file in cell.data.mixing["noise"])
    aurora("prepare", "tidigits", tmp_path / "ldc", out, "--set", "children=true")
    assert len(rows(out / "train")) == 3


def test_clean_corpora_take_the_open_digits_noises_on_request(tmp_path):
    assert list(protocol_for("numbers", tmp_path).modes) == ["clean"]
    noisy = protocol_for("numbers", tmp_path, {"noise": "open-digits"})
    assert noisy.modes == protocol_for("open-digits", None).modes


def test_numbers(aurora, tmp_path):
    said = {
        "100.zipcode": "<ls> ninety seven oh<bn> one\n",
        "103.phone": "twelve",
        "204.other1": "Two hundred",
    }
    said |= {"101.streetaddr": "five main street", "102.phone": None}
    for name, words in said.items():
        put(tmp_path / f"cd/speech/{name[0]}/NU-{name}.wav", PCM)
        if words:
            put(tmp_path / f"cd/trans/{name[0]}/NU-{name}.txt", words)
    out = tmp_path / "out"
    log = aurora("prepare", "numbers", tmp_path / "cd", out).stderr
    assert "1 files that have no transcript" in log and "1 utterances that are empty or not all number" in log
    assert labels(out / "train") == [("NU-100.zipcode", "100", "ninety seven oh one")]
    assert [row["words"] for part in ("dev", "test") for row in rows(out / part)] == ["twelve", "two hundred"]
    assert (
        len({line.split()[0] for line in (out / "test/language/lexicon.txt").read_text().splitlines()}) == 30
    )
    put(tmp_path / "lists/train.txt", "speech/1/NU-101.streetaddr.wav\n")
    put(tmp_path / "lists/test.txt", "nu-100.zipcode\n")
    aurora("prepare", "numbers", tmp_path / "cd", out, "--set", f"lists={tmp_path / 'lists'}")
    assert [(row["split"], row["speaker"]) for row in rows(out)] == [("train", "101"), ("test", "100")]


def test_audiomnist(aurora, tmp_path):
    for speaker in ("01", "04", "05"):
        path = put(tmp_path / f"repo/data/{speaker}/0_{speaker}_7.wav", b"")
        soundfile.write(path, voiced(0.1, 48000), 48000)
    aurora("prepare", "audiomnist", tmp_path / "repo", tmp_path / "out")
    found = [(row["split"], row["speaker"], row["words"]) for row in rows(tmp_path / "out")]
    assert found == [("train", "01", "zero"), ("dev", "04", "zero"), ("test", "05", "zero")]
    assert len(first_samples(tmp_path / "out")) == 800


def test_speech_commands(aurora, tmp_path):
    root, out = tmp_path / "v2", tmp_path / "out"
    for name in (
        "no/aa_nohash_0",
        "go/aa_nohash_0",
        "no/bb_nohash_0",
        "go/cc_nohash_1",
        "_background_noise_/tap",
    ):
        put(root / f"{name}.wav", PCM)
    put(root / "validation_list.txt", "no/bb_nohash_0.wav\n")
    put(root / "testing_list.txt", "go/cc_nohash_1.wav\n")
    aurora("prepare", "speech-commands", root, out)
    assert labels(out / "train") == [("go-aa_nohash_0", "aa", "go"), ("no-aa_nohash_0", "aa", "no")]
    assert [row["speaker"] for part in ("dev", "test") for row in rows(out / part)] == ["bb", "cc"]
    aurora("prepare", "speech-commands", root, out, "--set", "words=[go]")
    assert [row["split"] for row in rows(out)] == ["train", "test"]
    put(root / "testing_list.txt", "go/cc_nohash_1.wav\ngo/dd_nohash_0.wav\n")
    assert "testing_list.txt:2: no such" in aurora("prepare", "speech-commands", root, out, fails=True).stderr


def test_the_real_an4(aurora, corpora, tmp_path):
    aurora("prepare", "an4", corpora, tmp_path / "out")
    train, test = rows(tmp_path / "out/train"), rows(tmp_path / "out/test")
    assert (len(train), len(test), soundfile.info(test[0]["audio"]).samplerate) == (948, 130, 16000)
    assert labels(tmp_path / "out/test")[0] == ("an406-fcaw-b", "fcaw", "RUBOUT G M E F THREE NINE")
    lexicon = (tmp_path / "out/train/language/lexicon.txt").read_text().splitlines()
    assert lexicon[:2] == ["A AH", "A EY"] and (tmp_path / "out/test/language/lm.arpa").is_file()
    assert {word for row in train for word in row["words"].split()} <= {line.split()[0] for line in lexicon}
    assert not protocol_for("an4", corpora).modes["clean"].dev
    assert protocol_for("an4", corpora, {"holdout": 8}).modes["clean"].dev[0].data.part == "dev"


def test_the_real_fsdd(aurora, corpora, tmp_path):
    aurora("prepare", "fsdd", corpora, tmp_path / "out", "--set", "holdout=true")
    assert [len(rows(tmp_path / "out" / part)) for part in ("train", "dev", "test")] == [2400, 300, 300]
    assert labels(tmp_path / "out/test")[-1] == ("9_yweweler_4", "yweweler", "nine")


def test_a_recipe_trains_a_model_for_each_language_of_aurora3(aurora, aurora3_source, tmp_path):
    options = [
        "--corpus",
        "aurora3",
        "--data",
        aurora3_source,
        "--out",
        tmp_path / "run",
        "--only",
        "baseline",
    ]
    commands = aurora("run", "soft-margin", *options, "--repeats", 1, "--dry-run").stdout.splitlines()
    assert sum(command.startswith("aurora train") for command in commands) == 2 * 3
    assert sum("finnish/hm/train" in command for command in commands) == 1
