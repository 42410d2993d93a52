"""Settings chosen on dev, on a corpus of tones."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import pytest
from runner_tools import QUICK, results

from aurora_cli.errors import AuroraError
from aurora_cli.formats.manifest import read_manifest
from aurora_cli.runner.recipe import load_recipe
from aurora_cli.runner.schedule import unfinished
from aurora_cli.runner.selection import Request, make_plan
from aurora_cli.stages.record import read_record

pytestmark = pytest.mark.usefixtures("lab")

HEADER = "corpus: runner_tools:Tones\ntraining: clean\nrepeats: 1\ntest: {noises: hum, snrs: [5, 0]}\n"
PLAIN = f"  plain: {{extract: es201108, train: {QUICK}}}\n"
TUNED = "  tuned: {base: plain, tune: {decode.penalty: auto, train.variance_floor: [0.01, 0.3, 3]}}\n"


def write(systems, header=HEADER):
    Path("r.yaml").write_text(f"{header}systems:\n{PLAIN}{systems}")


def experiment(out="out"):
    return json.loads(Path(out, "run.json").read_text())["experiments"][0]


def chosen(out="out"):
    choices = experiment(out)["choices"]
    return {
        choice["system"]: {each["key"]: each["chosen"] for each in choice["settings"]} for choice in choices
    }


def mean_accuracy(out, system):
    rows = [
        row
        for row in csv.DictReader(Path(out, "results.csv").read_text().splitlines())
        if row["system"] == system
    ]
    return sum(100 * (int(row["H"]) - int(row["I"])) / int(row["N"]) for row in rows) / len(rows)


def ancestors(step):
    return {step, *(older for need in step.needs for older in ancestors(need))}


def test_the_winner_is_that_of_a_grid_on_dev_and_it_alone_is_tested(aurora):
    write(
        TUNED
        + "  grid: {base: plain, grid: {decode.penalty: [0, -100], train.variance_floor: [0.01, 0.3, 3]}}"
    )
    aurora("run", "r.yaml", "--out", "dev", "--store", "steps", "--split", "dev", "--only", "grid")
    aurora("run", "r.yaml", "--out", "out", "--store", "steps", "--only", "tuned")
    (choice,), values = experiment()["choices"], chosen()["tuned"]
    curve = dict(choice["settings"][0]["curve"])
    for penalty in (0, -100):
        names = [f"grid+penalty={penalty}+variance_floor={floor}" for floor in (0.01, 0.3, 3)]
        assert curve[penalty] == pytest.approx(max(mean_accuracy("dev", name) for name in names))
    assert curve[values["decode.penalty"]] == max(curve.values()) > min(curve.values())
    tested = [read_record(Path("out", cell["decode"])) for cell in experiment()["cells"]]
    assert {record["config"]["penalty"] for record in tested} == {values["decode.penalty"]}
    model = read_record(Path(tested[0]["inputs"]["model"]["path"]))
    assert model["config"]["variance_floor"] == values["train.variance_floor"]
    on_test = [
        path for path in Path("steps").glob("decode-*") if read_manifest(path)[0].id.startswith("test")
    ]
    assert len(on_test) == len(tested) == 2


@pytest.mark.parametrize("with_dev", ["true", "false"])
def test_scrambled_test_labels_change_no_choice(aurora, with_dev):
    write(TUNED)
    run = ("run", "r.yaml", "--only", "tuned", "--set", f"corpus.with_dev={with_dev}", "--out")
    aurora(*run, "out")
    aurora(*run, "test", "--set", "corpus.scrambled=test")
    assert experiment("test")["choices"] == experiment()["choices"]
    assert results("test") != results("out")
    if with_dev == "true":  # the same change to the labels that do count is noticed
        aurora(*run, "dev", "--set", "corpus.scrambled=dev")
        assert experiment("dev")["choices"] != experiment()["choices"]


def test_without_a_dev_set_speakers_are_held_out_and_then_trained_on(aurora):
    write("  tuned: {base: plain, tune: {decode.penalty: auto}}")
    options = {"only": ["tuned"], "settings": ["corpus.with_dev=false"], "out": Path("out")}
    aurora("run", "r.yaml", "--out", "out", "--only", "tuned", "--set", "corpus.with_dev=false")
    (trial,) = (
        each for each in make_plan(Request("r.yaml", **options)).trials if each.system.name == "tuned"
    )
    (decode,) = trial.tallies[0].needs

    def speakers(step):
        return {item.speaker for item in read_manifest(step.inputs["features"].path)}

    held_out, heard = speakers(decode), speakers(decode.inputs["model"].step)
    assert held_out and heard and not held_out & heard
    assert speakers(trial.model) == held_out | heard
    assert not [
        step for step in ancestors(decode) if any(item.part == "test" for item in step.inputs.values())
    ]


def test_first_passes_and_members_are_tuned_whatever_the_jobs(aurora):
    write(
        """\
  a: {base: plain, report: false, tune: {decode.penalty: auto}}
  b: {base: a, adapt: [mllr, map], tune: {adapt.first_pass.penalty: auto}}
  both: {combine: [a, b], tune: {combine.align: [words, times]}}
"""
    )
    aurora("run", "r.yaml", "--out", "out", "--jobs", 1)
    aurora("run", "r.yaml", "--out", "two", "--jobs", 2)
    assert results("two") == results("out")
    values = chosen()
    assert values == chosen("two") and set(values) == {"a", "b", "both"}
    cells = {cell["system"]: cell for cell in experiment()["cells"]}
    first_passes = [
        read_record(Path("out", folder))["config"]["first_pass"] for folder in cells["b"]["adapt"]
    ]
    assert [each["penalty"] for each in first_passes] == [values["b"]["adapt.first_pass.penalty"]] * 2
    members = read_record(Path("out", cells["both"]["decode"]))["inputs"].values()
    penalties = [read_record(Path(member["path"]))["config"]["penalty"] for member in members]
    assert penalties == [values[name]["decode.penalty"] for name in "ab"]
    shutil.rmtree(next(Path("two/steps").glob("tally-*")))  # as a kill between two rounds leaves it
    aurora("run", "r.yaml", "--out", "two")
    assert results("two") == results("out")


def test_a_dry_run_gives_the_commands_of_one_round_after_another(aurora):
    write("  tuned: {base: plain, tune: {decode.penalty: auto}}")
    run = ("run", "r.yaml", "--out", "out", "--only", "tuned")
    rounds = []
    while lines := aurora(*run, "--dry-run").stdout.splitlines():
        rounds.append(any(line.startswith("# aurora decode") for line in lines))
        for words in filter(None, (shlex.split(line, comments=True) for line in lines)):
            aurora(*words[1:])
    assert rounds == [True, False]


def test_the_report_has_the_choice_its_curve_and_the_edge(workplace, aurora, monkeypatch):
    monkeypatch.undo()
    monkeypatch.chdir(workplace)
    monkeypatch.delenv("AURORA_DATA", raising=False)
    write(
        """\
  tuned: {base: plain, ours: true, tune: {decode.penalty: [-2000, -1000]}}
report:
  claims:
    - {text: It helps, system: tuned, against: plain, training: clean, equal_terms: true, paper: [11, 0, 2.5]}
"""
    )
    text = " ".join(aurora("run", "r.yaml", "--out", "out").stdout.split())
    assert (
        "At the edge of its range, so a better value may lie beyond: decode.penalty of tuned (clean)" in text
    )
    assert "plain, tuned penalty" in text and "tuned (ours)" in text
    assert Path("out/report/figures/main-dev-curves.svg").is_file()
    (claim,) = csv.DictReader(Path("out/report/tables/claims.csv").read_text().splitlines())
    ours, twin = mean_accuracy("out", "tuned"), mean_accuracy("out", "plain+tuned")
    assert claim["Verdict"].startswith("ours: ") and claim["Paper"] == "0 to 11"
    assert float(claim["Equal terms ours"]) == pytest.approx(100 * (ours - twin) / (100 - twin), abs=0.01)


def test_a_later_value_or_config_ends_a_tuning():
    write(
        """\
  a:
    tune: {decode.penalty: auto, adapt.prior_frames: [1, 2]}
    when: {clean: {adapt: fmllr}, multi: {decode: {set: {penalty: 0}}}}
  set: {base: a, decode: {set: {penalty: -3}}}
  replaced: {base: a, adapt: vts}
  ended: {base: a, tune: {adapt.prior_frames: null}}
  overridden: {base: a}
"""
    )
    systems = load_recipe("r.yaml", ["overridden.decode.penalty=-1"]).experiments[0].systems
    penalty, prior = {"decode.penalty"}, {"adapt.prior_frames"}
    expected = {
        "a": penalty | prior,
        "set": prior,
        "replaced": penalty,
        "ended": penalty,
        "overridden": prior,
    }
    assert {name: set(systems[name].tuned("clean")) for name in expected} == expected
    assert not systems["a"].tuned("multi")


def test_a_model_does_not_wait_for_the_penalty_of_the_one_that_it_starts_from():
    write("  a: {base: plain, tune: {decode.penalty: auto}}\n  b: {base: plain, train: {init: a}}")
    plan = make_plan(Request("r.yaml", only=["b"]))
    assert not plan.later
    assert "tally" not in {step.stage for step in unfinished(plan.goals, plan.graph.steps.values())}


@pytest.mark.parametrize(
    ("tune", "message"),
    [
        ("{penalty: auto}", "must be STAGE.KEY"),
        ("{decode.beam: auto}", "needs a list of candidates"),
        ("{decode.penalti: [1, 2]}", "did you mean 'penalty'?"),
        ("{decode.beam: [10, -1]}", "greater than 0"),
        ("{score.costs: [htk, sclite]}", "cannot be tuned"),
        ("{adapt.3.iterations: [1]}, adapt: vts", "no adapt at position 3"),
    ],
)
def test_a_faulty_tuning_is_refused_with_its_line_before_anything_runs(tune, message):
    write(f"  a: {{tune: {tune}}}")
    with pytest.raises(AuroraError) as caught:
        make_plan(Request("r.yaml"))
    assert str(caught.value).startswith("r.yaml:7: ") and message in str(caught.value)


def test_what_a_corpus_lacks_is_named(caplog):
    write("", "test: {noises: [hum, cafe]}\n")
    plan = make_plan(Request("r.yaml", corpus="runner_tools:Tones"))
    assert plan.settings[0].notices == [
        "The recipe asks for the noise cafe, which Tones lacks. It runs with hum."
    ]
    assert caplog.text.count("cafe") == 1
