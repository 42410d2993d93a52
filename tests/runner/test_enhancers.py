"""Enhancers in a run: stored once, tuned, measured, and heard."""

import base64
import csv
import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from matplotlib.figure import Figure
from papers.tiny_trees import aurora2_tree
from runner_tools import QUICK, built, new_stages

from aurora_cli.report.render import html
from aurora_cli.report.signal import rank_correlation
from aurora_cli.runner.own_method import own_methods
from aurora_cli.runner.selection import Request, make_plan

RECIPE = f"""\
corpus: runner_tools:Tones
test: {{noises: hiss, snrs: [0]}}
systems:
  plain: {{extract: es201108, train: {QUICK}}}
"""
MODULE = """
import numpy as np

def note(name):
    with open(f"{name}.calls", "a") as file:
        file.write(".")

def gate(x, rate):
    note("gate")
    spectrum = np.fft.rfft(x)
    x = np.fft.irfft(spectrum * (abs(np.fft.rfftfreq(len(x), 1 / rate) - 950) < 500), len(x))
    power = np.convolve(x**2, np.ones(200), "same")
    return x * np.where(power > 0.5 * power.max(), 1, 0.03)

def mute(x, rate):
    note("mute")
    return 0 * x

def weighted(x, rate):
    return x * np.load("gain.npy")
"""
RUN = ("run", "noisy.yaml", "--out", "out", "--jobs", 1, "--test-only")


@pytest.fixture(autouse=True)
def methods(workplace, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("noisy.yaml").write_text(RECIPE)
    Path("cleaners.py").write_text(MODULE)


def accuracies():
    with Path("out/results.csv").open() as file:
        return {(row["system"], row["training"]): float(row["accuracy"]) for row in csv.DictReader(file)}


def test_several_enhancers_from_the_command_to_the_page(aurora, monkeypatch):
    plots = {}

    def undrawn(plot, suffixes):  # drawing them all would take most of the time
        plots[plot.name] = plot
        return dict.fromkeys(suffixes, b"")

    monkeypatch.setattr("aurora_cli.report.render.pictures.images", undrawn)
    both = ("--enhancer", "cleaners:gate", "--enhancer", "cleaners.py:mute", "--add-back", "auto")
    result = aurora(*RUN, *both)

    # Six test and four dev utterances, whatever the training modes, shares and measures.
    assert Path("gate.calls").read_text() == Path("mute.calls").read_text() == "." * 10
    assert new_stages({}, "out").count("train") == 2
    found = accuracies()
    assert len(found) == 10 and found["mute-test-only", "multi"] < 50 < found["plain", "multi"]
    assert found["mute-test-only-add-back", "multi"] == found["plain", "multi"]
    choices = json.loads(Path("out/run.json").read_text())["experiments"][0]["choices"]
    shares = {(each["system"], each["training"]): each["settings"][0] for each in choices}
    assert shares["mute-test-only-add-back", "multi"]["chosen"] > 0
    assert not any(each["edge"] for each in shares.values())
    assert "mute returns silence" in result.stderr and "mute returns silence" in result.stdout

    with Path("out/report/tables/main-signal.csv").open() as file:
        rows = {row["System"]: row for row in csv.DictReader(file) if row["Training"] == "multi"}
    ratios = {system: float(row["SI-SDR (dB)"]) for system, row in rows.items()}
    assert ratios["gate-test-only"] > ratios["plain"] + 3 and ratios["mute-test-only"] == -100
    assert ratios["mute-test-only + input"] == ratios["plain"]
    assert float(rows["gate-test-only"]["Cost (ms/s)"]) > 0 and not rows["plain"]["Cost (ms/s)"]

    plots["main-signal"].draw(figure := Figure())
    points = [line.get_xydata()[0].tolist() for line in figure.axes[1].lines if len(line.get_xdata()) == 1]
    assert [-100, pytest.approx(found["mute-test-only", "multi"], abs=0.01)] in points and len(points) == 5

    page = Path("out/report/report.html").read_text()
    assert page.count("Synthetic.") == 1 and "--embed-audio" in page and 'class="broken"' in page
    assert "<audio" not in page and "image/jpeg" not in page

    aurora("clean", "out")
    aurora("report", "out", "--embed-audio")
    page = Path("out/report/report.html").read_text()
    assert "Their own terms apply" in page and page.count("image/jpeg") == 12
    clips = re.findall(r'aria-label="([^"]*)" src="data:audio/\w+;base64,([^"]*)"', page)
    assert [title for title, _ in clips] == ["Clean", "Noisy", "gate-test-only", "mute-test-only"] * 3
    clean, noisy, gated, muted = (
        soundfile.read(io.BytesIO(base64.b64decode(data)))[0] for _, data in clips[:4]
    )
    assert np.corrcoef(clean, gated)[0, 1] > np.corrcoef(clean, noisy)[0, 1] > 0.4 and not muted.any()

    monkeypatch.setattr(html, "PAGE_BYTES", len(page) - 1000)
    Path("out/report/report.html").unlink()
    aurora("report", "out", "--embed-audio")
    page = Path("out/report/report.html").read_text()
    assert len(page.encode()) <= html.PAGE_BYTES and page.count("<audio") == 8


def test_a_changed_file_that_an_enhancer_read_runs_it_again(lab, aurora):
    def run(gain, *options):
        np.save("gain.npy", gain)
        before = built("out")
        said = aurora(*RUN, "--training", "multi", "--enhancer", "cleaners:weighted", *options).stderr
        enhanced = new_stages(before, "out").count("enhance")
        return accuracies()["weighted-test-only", "multi"] > 50, enhanced, "--depends-on" in said

    assert run(1.0) == (True, 1, False)
    assert run(0.0) == (False, 1, False)
    assert run(1.0) == (True, 0, True)
    Path("unseen.bin").write_text("1")
    assert run(1.0, "--depends-on", "unseen.bin")[1] == 1
    Path("unseen.bin").write_text("2")
    assert run(1.0, "--depends-on", "unseen.bin")[1] == 1


@pytest.mark.parametrize(
    "options",
    [
        ("--add-back", "0.1"),
        ("--enhancer", "wiener", "--enhancer-rate", 16000),
        ("--enhancer", "wiener", "--depends-on", "noisy.yaml"),
    ],
)
def test_an_option_that_no_method_takes_is_refused(aurora, options):
    assert f"{options[-2]} goes with" in aurora("run", "noisy.yaml", *options, fails=True).output


def test_rank_correlation_is_spearmans():
    from scipy.stats import spearmanr

    first, second = np.random.default_rng(0).integers(0, 5, (2, 12)).tolist()
    assert rank_correlation(first, second) == pytest.approx(spearmanr(first, second).statistic)
    assert rank_correlation([1, 1, 1], [1, 2, 3]) is None


def test_two_commands_of_one_program_are_told_apart():
    commands = [("command", f"cp {flag} {{input}} {{output}}") for flag in ("-f", "-p")]
    plan = make_plan(Request("noisy.yaml", methods=own_methods(commands, test_only=True)))
    labels = {trial.system.name: trial.system.label for trial in plan.trials if trial.system.beside}
    assert list(labels) == ["cp-test-only", "own-cp-test-only"]
    assert [label[:5] for label in labels.values()] == ["cp -f", "cp -p"]
    assert sum(step.stage == "enhance" for step in plan.graph.steps.values()) == 2


def test_aurora_2_is_measured_against_its_own_clean_files(lab, aurora):
    aurora2_tree(Path("cd").absolute(), "A", ("clean", 10), noises=1)
    tests = Path("cd/SPEECHDATA/TESTA")
    for path in (tests / "CLEAN1").iterdir():  # the tree's other noisy files have no clean version
        speech = np.fromfile(path, ">i2")
        noise = np.random.default_rng(0).normal(0, speech.std() / 10, len(speech))
        (speech + noise).astype(">i2").tofile(tests / "N1_SNR10" / path.name)
    Path("cd.yaml").write_text(f"corpus: aurora2\ntraining: clean\nsystems:\n  plain: {{train: {QUICK}}}\n")
    aurora(
        "run", "cd.yaml", "--data", "cd", "--out", "out", "--jobs", 1, "--test-only", "--enhancer", "wiener"
    )
    records = [json.loads(path.read_text()) for path in Path("out/steps").glob("measure-*/stage.json")]
    assert len(records) == 2 and all(each["inputs"]["clean"]["path"].endswith("clean1") for each in records)
    assert [each["summary"]["utterances"] for each in records] == [2, 2]
    assert pytest.approx(20, abs=0.3) in [each["summary"]["si-sdr"]["mean"] for each in records]
