"""The parts of `best`, small, on a corpus of tones."""

import json
from pathlib import Path

import pytest
from runner_tools import QUICK

from aurora_cli.formats.manifest import read_manifest
from aurora_cli.runner.selection import Request, make_plan
from aurora_cli.stages.record import read_record

pytestmark = pytest.mark.usefixtures("lab")

RECIPE = f"""\
corpus: runner_tools:Tones
training: clean
repeats: 1
test: {{noises: hiss, snrs: [10]}}
systems:
  mixtures:
    extract: power-balanced
    train: {QUICK}
    adapt: [vts, fmllr]
    tune: {{decode.penalty: auto, adapt.first_pass.penalty: auto}}
  network:
    extract: power-balanced
    train:
      config: convolutional
      init: mixtures
      set: {{epochs: 8, batch: 4, rate: 0.02, filters: 4, width: 16, dilations: [1], augmentation.warp: 0}}
  joint:
    combine: {{systems: [mixtures, network], by: scores}}
    decode: {{set: {{weights: {{network: 0.4}}, cleaned: true}}}}
    tune: {{decode.penalty: auto}}
"""


def test_a_combination_by_scores_is_tuned_on_its_members_and_the_network_transcribes(aurora):
    Path("r.yaml").write_text(RECIPE)
    aurora("run", "r.yaml", "--out", "out", "--jobs", 1)
    run = json.loads(Path("out/run.json").read_text())["experiments"][0]
    decoded = {cell["system"]: read_record(Path("out", cell["decode"])) for cell in run["cells"]}
    inputs = {name: entry["fingerprint"] for name, entry in decoded["joint"]["inputs"].items()}
    assert inputs["model"] == decoded["mixtures"]["inputs"]["model"]["fingerprint"]
    assert inputs["with.network"] == decoded["network"]["inputs"]["model"]["fingerprint"]
    choice = next(each for each in run["choices"] if each["system"] == "joint")
    assert decoded["joint"]["config"]["penalty"] == choice["settings"][0]["chosen"]
    records = [read_record(folder) for folder in Path("out/steps").glob("decode-*")]
    configs = [record["config"] for record in records if "with.network" in record["inputs"]]
    assert {(each["mode"], each["weights"]["network"], each["cleaned"]) for each in configs} == {
        ("loop", 0.4, True),
        ("penalties", 0.4, True),
    }
    assert choice["accuracy"] > 90

    model = decoded["network"]["inputs"]["model"]["path"]
    spoken = read_manifest(next(Path("out/steps").glob("prepare-*")) / "test")[0]
    assert " ".join(spoken.words) in aurora("transcribe", model, spoken.audio).output


def test_rescoring_is_tuned_by_one_sweep_that_agrees_with_decoding(aurora):
    Path("r.yaml").write_text(
        f"""{RECIPE}\
  plain: {{extract: mvn, train: {QUICK}}}
  rescored:
    combine: {{systems: [mixtures, plain], by: scores}}
    decode: {{config: rescore, set: {{weights: {{plain: 0.5}}}}}}
    tune: {{decode.penalty: auto}}
  listed: {{base: rescored, tune: {{decode.penalty: [0, -100]}}}}
"""
    )
    aurora("run", "r.yaml", "--out", "out", "--jobs", 1, "--only", "rescored", "--only", "listed")
    run = json.loads(Path("out/run.json").read_text())["experiments"][0]
    curves = {each["system"]: dict(each["settings"][0]["curve"]) for each in run["choices"]}
    assert len(curves["rescored"]) > len(curves["listed"]) == 2
    assert curves["listed"].items() <= curves["rescored"].items()
    assert max(curves["rescored"].values()) > max(90, min(curves["rescored"].values()))


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ("{combine: {systems: [joint, network], by: scores}}", "'joint' is itself a combination"),
        ("{base: joint, combine: {set: {alpha: 1}}}", "has its settings under 'decode'"),
    ],
)
def test_what_cannot_be_added_is_refused(aurora, system, message):
    Path("r.yaml").write_text(f"{RECIPE}  bad: {system}\n")
    assert message in aurora("run", "r.yaml", "--out", "out", fails=True).output


def ancestors(step):
    return {step, *(older for need in step.needs for older in ancestors(need))}


def test_clean_training_hears_no_noise_and_the_recipes_share_one_network():
    def trainings(recipe, mode):
        made = make_plan(Request(recipe, corpus="demo", training=[mode], repeats=1))
        return {step for goal in made.goals + made.later for step in ancestors(goal) if step.stage == "train"}

    clean = {step for model in trainings("best", "clean") for step in ancestors(model)}
    assert [step.settings.raw.get("noise") or None for step in clean if step.stage == "add-noise"] == [None]
    assert not any("noisy" in json.dumps(step.settings.raw) for step in clean)
    networks = [
        {
            step.fingerprint
            for step in trainings(recipe, "multi")
            if step.settings.config == "convolutional-noisy"
        }
        for recipe in ("best", "network", "denoisers")
    ]
    assert len(networks[0]) == 1 and networks[0] == networks[1] == networks[2]


def test_the_ablations_of_members_start_from_best_itself():
    def steps(recipe):
        made = make_plan(Request(recipe, corpus="demo", split="dev", only=["best"]))
        return {step.fingerprint for step in made.goals + made.later}

    assert set() < steps("best-ablations") <= steps("best")  # which also tunes the baseline
