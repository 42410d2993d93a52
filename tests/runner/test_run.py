import csv
import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from runner_tools import QUICK, RATE, RECIPE, SMALL, built, hypotheses, new_stages, results, tone_string

from aurora_cli.formats.audio import write_wav
from aurora_cli.stages.record import read_record


def rows(out):
    with Path(out, "results.csv").open() as file:
        return list(csv.DictReader(file))


def test_results_come_in_the_recipes_order_and_recognise_clean_tones(undisturbed):
    table = rows(undisturbed.tones)
    assert ",".join(table[0]) == "system,training,set,noise,snr,N,H,S,D,I,accuracy"
    assert [(row["system"], row["training"], row["snr"]) for row in table] == [
        (system, mode, snr)
        for system, mode in (("plain", "clean"), ("plain", "multi"), ("mvn", "clean"))
        for snr in ("10", "-5", "clean")
    ]
    for row in table:
        assert row["accuracy"] == f"{100 * (int(row['H']) - int(row['I'])) / 18:.2f}"
    assert float(table[2]["accuracy"]) > 90 > float(table[1]["accuracy"])


def test_run_json_names_folders_that_exist_each_with_its_log(undisturbed):
    (experiment,) = json.loads((undisturbed.tones / "run.json").read_text())["experiments"]
    assert experiment["corpus"]["caveat"] == "Synthetic."
    cell, model = experiment["cells"][-1], experiment["models"][-1]
    folders = [cell["features"], *cell["adapt"], cell["decode"], cell["score"], model["folder"]]
    records = [read_record(undisturbed.tones / folder) for folder in folders]
    assert [record["stage"] for record in records] == ["extract", "adapt", "decode", "score", "train"]
    assert records[-1]["cpu_seconds"] > 0
    assert "pass 4" in (undisturbed.tones / model["folder"] / "log.txt").read_text()


def test_more_jobs_than_utterances_give_the_same_bytes(lab, aurora, undisturbed):
    for jobs in (2, 50):
        aurora("run", "tones.yaml", "--out", jobs, "--jobs", jobs)
        assert results(str(jobs)) == results(undisturbed.tones)
        assert hypotheses(str(jobs)) == hypotheses(undisturbed.tones)


def test_a_changed_option_reruns_exactly_what_it_affects(lab, aurora, undisturbed):
    shutil.copytree(undisturbed.tones, "out")
    run, before = ("run", "tones.yaml", "--out", "out"), built("out")
    aurora(*run)
    Path("tones.yaml").write_text(
        "# A remark changes nothing, and nor does a label.\n" + RECIPE.replace("mvn: {", "mvn: {label: X, ")
    )
    aurora(*run)
    assert new_stages(before, "out") == []
    aurora(*run, "--set", "mvn.decode.penalty=-7")
    assert new_stages(before, "out") == ["decode"] * 3 + ["score"] * 3
    before = built("out")
    aurora(*run, "--set", "mvn.train.variance_floor=0.02")
    assert new_stages(before, "out") == ["adapt"] * 3 + ["decode"] * 3 + ["score"] * 3 + ["train"]


def test_only_keeps_the_other_finished_cells_but_not_stale_ones(lab, aurora, undisturbed):
    run = ("run", "tones.yaml", "--out", "out")
    aurora(*run, "--only", "mvn")
    assert {row["system"] for row in rows("out")} == {"mvn"}
    aurora(*run, "--only", "plain")
    assert results("out") == results(undisturbed.tones)
    aurora(*run, "--only", "plain", "--set", "mvn.decode.penalty=-7")
    assert {row["system"] for row in rows("out")} == {"plain"}


def test_recipes_share_the_default_store(lab, aurora):
    aurora("run", "small.yaml")
    before = built("exp")
    Path("other.yaml").write_text(SMALL.replace("plain", "renamed").replace("[0]", "[0, 7]"))
    aurora("run", "other.yaml")
    assert new_stages(before, "exp") == ["add-noise", "decode", "extract", "score"]
    assert [row["snr"] for row in rows("exp/other")] == ["0", "7"]


def test_pasted_commands_count_as_done(lab, aurora, undisturbed):
    out = "a b/$(touch x)'"
    run = (
        "run",
        "tones.yaml",
        "--out",
        out,
        "--only",
        "mvn",
        "--set",
        "mvn.score.ignore=[sil, sp, 'it''s é']",
    )
    lines = aurora(*run, "--dry-run").stdout.splitlines()
    assert not Path("a b").exists()
    assert {line.split()[1] for line in lines} == {
        *("prepare", "add-noise", "extract", "train", "adapt", "decode", "score")
    }
    for line in lines:
        # The shell splits the words; this process runs them, to save starting Python each time.
        words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {line}"], text=True).splitlines()
        aurora(*words[1:])
    assert aurora(*run, "--dry-run").stdout == ""
    before = built(out)
    aurora(*run)
    assert new_stages(before, out) == []
    assert rows(out) == rows(undisturbed.tones)[-3:]
    assert not Path("x").exists()


def test_a_majority_wins_the_vote_whether_run_or_pasted(lab, aurora):
    more = "  mute: {base: plain, decode: {set: {penalty: -9000}}}\n  vote: {combine: [mute, plain, plain]}\n"
    Path("vote.yaml").write_text(SMALL.replace("[0]", "[clean]") + more)
    run = ("run", "vote.yaml", "--out", "out")
    aurora(*run)
    plain, mute, vote = (row["accuracy"] for row in rows("out"))
    assert vote == plain != mute
    shutil.rmtree(next(Path("out/steps").glob("combine-*")))
    aurora(*shlex.split(aurora(*run, "--dry-run").stdout)[1:])
    assert aurora(*run, "--dry-run").stdout == ""


def write_table_corpus(folder):
    folder.mkdir()
    random, lines = np.random.default_rng(1), ["path,words,speaker,split"]
    for index in range(12):
        words, samples = tone_string(random)
        write_wav(folder / f"{index}.wav", samples, RATE)
        lines.append(f"{index}.wav,{' '.join(words)},anna,{'train' if index > 1 else 'test'}")
    (folder / "list.csv").write_text("\n".join(lines))


def test_source_audio_counts_by_content_wherever_it_lies(lab, aurora):
    write_table_corpus(lab / "corpus")
    Path("own.yaml").write_text(f"systems: {{plain: {{train: {QUICK}}}}}\ntraining: [clean, multi]")
    run = ("run", "own.yaml", "--out", "out", "--corpus", "table", "--data")
    aurora(*run, "corpus/list.csv")
    before = built("out")
    Path("corpus").rename("moved")
    aurora(*run, "moved/list.csv")
    assert new_stages(before, "out") == []
    Path("own.yaml").write_text(Path("own.yaml").read_text().replace("{train", "{extract: mvn, train"))
    aurora(*run, "moved/list.csv")
    first, before = rows("out"), built("out")
    write_wav(Path("moved/0.wav"), np.zeros(8000, np.float32), RATE)
    aurora(*run, "moved/list.csv")
    assert new_stages(before, "out") == ["decode", "extract", "extract", "prepare", "score", "train"]
    assert int(rows("out")[0]["H"]) < int(first[0]["H"])


def test_own_enhancer_runs_beside_the_first_system_and_again_when_edited(lab, aurora, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("my_gain.py").write_text("GAIN = 1.0\n")
    Path("my_method.py").write_text("from my_gain import GAIN\ndef scale(x, rate):\n    return GAIN * x\n")
    run = ("run", "tones.yaml", "--out", "out", "--training", "clean", "--enhancer", "my_method:scale")
    aurora(*run, "--test-only")
    table = rows("out")
    assert [row.pop("system") for row in table] == ["plain"] * 3 + ["scale-test-only"] * 3
    assert table[:3] == table[3:]
    assert new_stages({}, "out").count("train") == 1
    before = built("out")
    Path("my_gain.py").write_text("GAIN = 0.001\n")
    aurora(*run, "--test-only")
    assert new_stages(before, "out") == sorted(["enhance", "extract", "decode", "score"] * 3 + ["measure"])
    assert rows("out")[5]["accuracy"] != table[5]["accuracy"]
    before = built("out")
    aurora(*run)
    assert new_stages(before, "out").count("train") == 1


def test_an_external_command_is_a_system(lab, aurora):
    aurora("run", "small.yaml", "--out", "out", "--command", "cp {input} {output}", "--test-only")
    plain, copied = rows("out")
    assert copied == {**plain, "system": "cp-test-only"}


def test_hostile_names_stay_text_and_inside_the_folder(workplace, aurora):
    names = ["<script>", "=1+1", "a_b&c", "$(x)", "../x", 'a,"b']
    systems = "".join(f"  {json.dumps(name)}: {{base: plain}}\n" for name in names)
    Path("names.yaml").write_text(SMALL + systems)
    Path("inner").mkdir()
    shown = aurora("run", "names.yaml", "--out", "inner/out").stdout
    assert [row["system"] for row in rows("inner/out")][1:] == [name.replace("=", "'=") for name in names]
    assert all(name in shown for name in names)
    assert [path.name for path in Path("inner").iterdir()] == ["out"]
    assert not list(workplace.rglob("x*"))


def test_a_stages_warning_reaches_the_terminal(lab, aurora):
    Path("warner.py").write_text(
        "import logging\ndef same(x, rate):\n    logging.getLogger('mine').warning('clipped')\n    return x\n"
    )
    output = aurora("run", "small.yaml", "--out", "out", "--enhancer", "warner:same", "--test-only").stderr
    assert output.count("clipped") == 1
    assert "warning: enhance same-test-only, A hiss 0: clipped" in output


def test_a_users_results_file_is_not_overwritten(lab, aurora):
    Path("results.csv").write_text("mine")
    assert "not from `aurora run`" in aurora("run", "small.yaml", "--out", ".", fails=True).output
    assert Path("results.csv").read_text() == "mine"


@pytest.mark.parametrize("damage", ["", "{", '{"format": 1}'])
def test_a_step_with_a_damaged_record_is_rebuilt(lab, aurora, undisturbed, damage):
    shutil.copytree(undisturbed.small, "out")
    next(Path("out/steps").glob("decode-*/stage.json")).write_text(damage)
    before = built("out")
    aurora("run", "small.yaml", "--out", "out")
    assert new_stages(before, "out") == ["decode"]
