"""The soft-margin recipe on tiny trees in Aurora 2's and Aurora 3's layouts."""

import pytest
from papers.planned import SHORT, front_end_steps, planned
from papers.runs import run_to_tables
from papers.tiny_trees import aurora2_tree, aurora3_tree, dry_run

from aurora_cli.config import load_config
from aurora_cli.stages import train


@pytest.fixture(scope="module")
def trees(tmp_path_factory):
    two, three = (tmp_path_factory.mktemp(name) / "tree" for name in ("aurora2", "aurora3"))
    return {
        "aurora2": aurora2_tree(two, sets="A", snrs=(20, 10, 0), noises=1),
        "aurora3": aurora3_tree(three, languages=("spanish",)),
    }


@pytest.mark.parametrize(("corpus", "weights"), [("aurora2", {0.2, 1, 5, 25}), ("aurora3", {5})])
def test_the_stated_settings_are_the_papers(aurora, trees, corpus, weights):
    steps = planned(dry_run(aurora, "soft-margin", corpus, trees[corpus], "--repeats", 1))
    simple = train.resolve(load_config("train", "simple")).record()
    assert (simple["units"]["states"], simple["schedule"][-1]["gaussians"]) == (16, 3)
    for step in steps["train"]:
        assert (step.init or step).settings == simple
        front = front_end_steps(step.inputs[0])
        assert front["cepstrum"]["c0"]
        assert "energy" not in front
        assert list(front)[-1] in ("deltas", "mvn")  # so MVN is of all 39 dimensions
    own = [step.settings for step in steps["train"]]
    assert {each["weight"] for each in own if each["method"] == "sme"} == weights
    mce = {(each["competitors"], each["theta"], each["gamma"], each["eta"]) for each in own if "eta" in each}
    assert mce == ({(5, 0, 0.066, 0.066)} if corpus == "aurora2" else set())
    epochs = {
        method: {each["epochs"] for each in own if each["method"] == method} for method in ("sme", "mce")
    }
    assert len(epochs["sme"]) > 1  # left open, so chosen on dev, and alike for both criteria
    assert epochs["mce"] in (epochs["sme"], set())
    assert {step.settings["penalty"] for step in steps["decode"]} == {0}


@pytest.mark.parametrize(
    ("corpus", "numbers", "tested", "one_epoch"),
    [
        ("aurora2", "1234", 11, ["mvn-sme", "mvn-mce", "mvn-sme-0.2"]),
        ("aurora3", "56", 2, ["sme", "mvn-sme"]),
    ],
)
def test_it_runs_to_its_tables(aurora, trees, corpus, numbers, tested, one_epoch):
    small = [f"{system}.train.schedule={SHORT}" for system in ("baseline", "mvn")]
    small += [f"{system}.train.epochs=1" for system in one_epoch]
    accuracies, claims, tables = run_to_tables(aurora, "soft-margin", corpus, trees[corpus], *small)
    assert {f"table-{number}" for number in numbers} <= tables
    assert min(accuracies["sme"], accuracies["mvn-sme"]) >= 50
    assert sum("not run" not in claim["Verdict"] for claim in claims) == tested
