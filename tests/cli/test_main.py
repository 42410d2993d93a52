"""The command as a whole, and those that only describe."""

import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from click.shell_completion import ShellComplete

from aurora_cli.cli import list_
from aurora_cli.cli.main import COMMANDS, INTERNAL_ERROR, main
from aurora_cli.formats.audio import write_wav


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "aurora_cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(f"\n  {name} " in result.stdout for name in COMMANDS)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in loaded and not loaded & {"numpy", "pydantic", "yaml", "scipy", "matplotlib"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(aurora, name):
    assert f" {name} [OPTIONS]" in aurora(name, "--help").stdout


def test_a_misspelt_command(aurora):
    assert "did you mean 'decode'" in aurora("decod", fails=True).output


def test_an_unexpected_exception_is_a_message(monkeypatch, capsys):
    monkeypatch.delenv("AURORA_TRACEBACK", raising=False)
    monkeypatch.setattr(list_.command, "callback", lambda topics: 1 / 0)
    with pytest.raises(SystemExit) as caught:
        main(["list"])
    assert caught.value.code == INTERNAL_ERROR
    assert "unexpected ZeroDivisionError" in capsys.readouterr().err
    monkeypatch.setenv("AURORA_TRACEBACK", "1")
    with pytest.raises(ZeroDivisionError):
        main(["list"])


@pytest.mark.parametrize(
    ("before", "start", "expected"),
    [
        ([], "dec", "decode"),
        (["prepare"], "tab", "table"),
        (["extract", "--config"], "htk", "htk-mfcc"),
        (["run"], "base", "baseline"),
        (["import"], "mm", "mmf"),
        (["export"], "ka", "kaldi"),
    ],
)
def test_completion(before, start, expected):
    found = ShellComplete(main, {}, "aurora", "_AURORA_COMPLETE").get_completions(before, start)
    assert expected in [item.value for item in found]


def test_list_describes_everything(aurora):
    sections = [block.splitlines() for block in aurora("list").stdout.split("\n\n")]
    names = {title: [line.split()[0] for line in lines] for title, *lines in sections}
    expected = {"Recipes:": "baseline", "Configs for train:": "simple", "Front-end steps:": "deltas"}
    expected |= {"Training methods:": "baum-welch", "Corpus kinds:": "table"}
    assert all(name in names[title] for title, name in expected.items())
    assert [line for _, *lines in sections for line in lines if len(line.split()) < 2] == []


@pytest.fixture(scope="module")
def run(aurora, tmp_path_factory):
    """A recipe run on a table of noise bursts."""
    folder, rng = tmp_path_factory.mktemp("run"), np.random.default_rng(0)
    rows = ["path,words,speaker,split"]
    for index in range(6):
        write_wav(folder / f"{index}.wav", rng.normal(0, 0.1, 8000), 8000)
        rows.append(f"{index}.wav,hiss,s,{'train' if index < 4 else 'test'}")
    (folder / "own.csv").write_text("\n".join(rows))
    aurora(
        *("run", "baseline", "--corpus", "table", "--data", folder / "own.csv", "--only", "baseline"),
        *("--out", folder / "out", "--jobs", 1),
    )
    return (folder / "out").rename(folder / "moved")


def test_info_on_a_run_and_each_of_its_steps(aurora, run):
    def info(folder):
        facts = json.loads(aurora("info", folder, "--json").stdout)
        assert yaml.safe_load(aurora("info", folder).stdout) == facts
        return facts

    assert info(run)["experiments"]["main"]["systems"]["baseline (clean)"]["conditions"] == 1
    steps = {facts["made by"]["stage"]: facts for facts in map(info, (run / "steps").glob("[a-z]*-*/"))}
    assert {stage: facts["holds"] for stage, facts in steps.items()} == {
        **{"prepare": "audio", "extract": "features", "train": "a model"},
        **{"decode": "hypotheses", "score": "error counts"},
    }
    assert (steps["extract"]["dimensions"], steps["score"]["summary"]["N"]) == (39, 2)
    assert list(steps["decode"]["inputs"]) == ["model", "features"]
    (part,) = run.glob("steps/prepare-*/test")
    assert (info(part)["utterances"], info(part)["config"]["kind"]) == (2, "table")
    assert "not a stage" in aurora("info", run / "steps", fails=True).output


def test_export_audio_of_a_whole_run(aurora, run, tmp_path):
    aurora("export", "audio", run, tmp_path)
    assert sorted(path.name for path in tmp_path.glob("clean/*")) == [f"{index}.wav" for index in range(6)]
