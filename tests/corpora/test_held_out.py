"""Corpora without a dev set hold out training speakers."""

from audio_samples import put, rows, voiced

from aurora_cli.corpora.kinds import protocol_for
from aurora_cli.formats.audio import read_utterance
from aurora_cli.formats.manifest import read_manifest

RAW = voiced(0.1).astype(">i2").tobytes()
SPEAKERS = [f"{sex}A{letter}" for sex in "FM" for letter in "ABCDEFGHIJ"]


def values(folder, key):
    return {row.get(key) for row in rows(folder)}


def test_aurora2_holds_out_noisy_recordings_for_both_modes(aurora, tmp_path):
    cd, out = tmp_path / "cd", tmp_path / "out"
    for speaker in SPEAKERS:
        for digit, subset in enumerate(["CLEAN1", "CLEAN2", "N1_SNR5", "N3_SNR20"], 1):
            put(cd / f"TRAIN/CLEAN/{speaker}_{digit}A.08", RAW)
            put(cd / f"TRAIN/{subset}/{speaker}_{digit}A.08", RAW)
    put(cd / "TESTA/CLEAN1/FZZ_1A.08", RAW)
    assert "holds out 2 of the 20 speakers" in aurora("prepare", "aurora2", cd, out).stderr
    for name, mode in protocol_for("aurora2", cd).modes.items():
        assert not mode.dev and len(rows(out / mode.data.part)) == 80
        assert values(out / mode.tuning_data.part, "speaker") == set(SPEAKERS) - {"FAF", "MAF"}
        assert (values(out / mode.tuning_data.part, "snr") == {None}) == (name == "clean")
        found = {
            (cell.set, cell.noise, cell.snr): [
                row["audio"].split("TRAIN/")[1] for row in rows(out / cell.data.part)
            ]
            for cell in mode.held_out
        }
        assert found == {
            ("A", "none", "clean"): [
                "CLEAN1/FAF_1A.08",
                "CLEAN2/FAF_2A.08",
                "CLEAN1/MAF_1A.08",
                "CLEAN2/MAF_2A.08",
            ],
            ("A", "subway", "5"): ["N1_SNR5/FAF_3A.08", "N1_SNR5/MAF_3A.08"],
            ("A", "car", "20"): ["N3_SNR20/FAF_4A.08", "N3_SNR20/MAF_4A.08"],
        }


def test_aurora3_tunes_high_mismatch_hands_free_but_never_on_test_audio(aurora, tmp_path):
    root, out = tmp_path / "german", tmp_path / "out"
    takes = [(speaker, take) for speaker in SPEAKERS for take in "ab"]
    lists = {
        "hm_train": [(speaker, take, 0) for speaker, take in takes],
        "wm_train": [(speaker, take, 1) for speaker, take in takes],
        "hm_test": [("FAF", "b", 1)],
        "wm_test": [("other", "a", 1)],
    }
    for name, files in lists.items():
        lines = [f"{put(root / f'{who}{take}.ch{mic}', RAW)},eins,{who},{mic}" for who, take, mic in files]
        put(root / f"{name}.csv", "\n".join(["path,words,speaker,channel", *lines]))
    aurora("prepare", "aurora3", root, out)
    mode = protocol_for("aurora3", root).modes["hm"]
    (cell,) = mode.held_out
    assert (cell.set, cell.noise, mode.dev) == ("HM", "german", ())
    assert [item.audio.name for item in read_manifest(out / cell.data.part)] == [
        "FAFa.ch1",
        "MAFa.ch1",
        "MAFb.ch1",
    ]
    assert values(out / mode.tuning_data.part, "speaker") == set(SPEAKERS) - {"FAF", "MAF"}


def test_few_speakers_hold_out_utterances_and_the_folder_can_move(aurora, tmp_path):
    for take in range(25):
        put(tmp_path / f"fsdd/1_theo_{take}.wav", voiced(0.1))
    log = aurora("prepare", "fsdd", tmp_path / "fsdd", tmp_path / "out", "--set", "rate=16000").stderr
    assert "too few speakers (1)" in log
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    mode = protocol_for("fsdd", tmp_path / "fsdd").modes["clean"]
    kept, held = (read_manifest(moved / spec.part) for spec in (mode.tuning_data, mode.held_out[0].data))
    assert sorted(item.id for item in kept + held) == sorted(values(moved / "train", "id")) and len(held) == 2
    assert len(read_utterance(held[0])[0]) == 1600 and not list((moved / "tuning").rglob("*.wav"))
