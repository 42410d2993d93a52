"""Recipes, as far as the graph of steps. Nothing is run."""

from collections import Counter
from pathlib import Path

import pytest
from runner_tools import HEADER

from aurora_cli.errors import AuroraError
from aurora_cli.report.paper import Need
from aurora_cli.runner.execute import Outcome
from aurora_cli.runner.recipe import load_recipe, recipe_names
from aurora_cli.runner.schedule import Schedule, unfinished
from aurora_cli.runner.selection import Request, make_plan

pytestmark = pytest.mark.usefixtures("lab")


def plan(systems, header=HEADER, **options):
    Path("r.yaml").write_text(f"{header}systems:\n{systems}")
    return make_plan(Request("r.yaml", repeats=1, **options))


def trial(made, name, mode="clean", part="main"):
    found = [
        t for t in made.trials if (t.setting.experiment.name, t.system.name, t.mode) == (part, name, mode)
    ]
    assert len(found) == 1
    return found[0]


def to_run(made):
    return unfinished(made.goals, made.graph.steps.values())


def test_the_baseline_recipe_shares_what_it_can():
    steps = to_run(make_plan(Request("baseline", repeats=1)))
    counts = {"prepare": 1, "add-noise": 64, "extract": 128, "train": 4, "decode": 248, "score": 248}
    assert Counter(step.stage for step in steps) == counts


def test_training_starts_before_the_test_sets_are_made():
    schedule, order = Schedule(to_run(make_plan(Request("baseline", repeats=1)))), []
    while not schedule.over:
        order.append(schedule.take())
        assert all(need in order for need in order[-1].needs)
        schedule.settle(order[-1], Outcome("done"))
    assert [step.stage for step in order[:11]].count("train") == 4
    assert len(order) == 693


@pytest.mark.parametrize("name", recipe_names())
def test_shipped_recipes_load(name):
    assert load_recipe(name).experiments[0].systems


def test_a_mapping_without_config_refines_the_base_and_one_with_it_replaces():
    made = plan(
        """
  a: {train: {config: complex, set: {variance_floor: 0.5}}, when: {multi: {decode: {set: {penalty: -3}}}}}
  b: {base: a, train: {set: {units.states: 5}}}
  c: {base: a, train: complex, decode: loop}
"""
    )
    a, b, c = (trial(made, name).model.settings for name in "abc")
    assert b.raw == {**a.raw, "units": {**a.raw["units"], "states": 5}}
    assert a.raw["variance_floor"] == 0.5 != c.raw["variance_floor"]
    changed = [
        (t.system.name, t.mode) for t in made.trials if t.cells[0].decode.settings.raw.get("penalty") == -3
    ]
    assert changed == [("a", "multi"), ("b", "multi")]


def test_init_with_and_chains_wire_the_right_folders():
    made = plan(
        """
  helper: {extract: mvn, report: false}
  unused: {extract: cmn, report: false}
  a:
    train:
      - {config: simple, init: helper}
      - config: complex
        with: {dev: {features: dev}, aligner: {model: helper}, its: {features: train, system: helper}}
    adapt: [mllr, {config: map, with: {other: {features: test, system: helper}}}]
    analyses: {lists: {decode: nbest, data: [train, test]}}
"""
    )
    assert {t.system.name for t in made.trials} == {"a"}
    assert not any("unused" in step.title for step in to_run(made))
    a = trial(made, "a", "multi")
    inputs = {name: item.step for name, item in a.model.inputs.items()}
    helper = inputs["init"].inputs["init"].step
    assert helper.title == "helper, multi"
    assert inputs["with.aligner"] is helper
    assert inputs["with.its"] is helper.inputs["features"].step
    dev = inputs["with.dev"].inputs["data"].step
    assert (dev.inputs["data"].part, dev.settings.raw["noise"]) == ("dev", [])
    cell = a.cells[0]
    assert [step.inputs["model"].step for step in (*cell.adapt, cell.decode)] == [a.model, *cell.adapt]
    assert cell.adapt[1].inputs["with.other"].step.needs == cell.features.needs
    assert [step.inputs["model"].step for *_, step in a.analyses[:2]] == [a.model, cell.adapt[1]]
    assert f"--init {inputs['init'].folder} --with dev={inputs['with.dev'].folder}" in a.model.command()


def test_dev_input_is_omitted_where_there_is_no_dev_set():
    made = plan("  a: {train: {with: {dev: {features: dev}}}}", settings=["corpus.with_dev=false"])
    assert list(trial(made, "a").model.inputs) == ["features"]


def test_combine_takes_each_systems_hypotheses_of_the_same_cell():
    made = plan("  a:\n  b: {extract: mvn}\n  both: {combine: {systems: [b, a]}}")
    for a, b, both in zip(*(trial(made, name).cells for name in ("a", "b", "both")), strict=True):
        assert [item.step for item in both.decode.inputs.values()] == [b.decode, a.decode]
        assert both.score.needs == [both.decode]


def test_augmenting_copies_are_made_of_the_training_set_alone():
    made = plan("  a:\n  b: {extract: {set: {copies: [[{step: enhance, function: 'runner_tools:on_cue'}]]}}}")
    a, b = trial(made, "a"), trial(made, "b")
    assert a.cells[0].features is b.cells[0].features
    assert a.model is not b.model


def test_a_grid_expands_to_named_systems_that_share_training():
    made = plan("  other:\n  g: {grid: {decode.penalty: [0, -2.5], score.costs: [htk, sclite]}}", only=["g"])
    names = [t.system.name for t in made.trials if t.mode == "clean"]
    assert names[1:] == [f"g+penalty={p}+costs={c}" for p in (0, -2.5) for c in ("htk", "sclite")]
    stages = Counter(step.stage for step in to_run(made))
    assert (stages["train"], stages["decode"], stages["score"]) == (2, 12, 24)


def test_set_reaches_dotted_names_and_their_heirs():
    made = plan("  s-0:\n  s-0.2:\n  heir: {base: s-0.2}", settings=["s-0.2.decode.penalty=-4"])
    decodes = [trial(made, name).cells[0].decode for name in ("s-0", "s-0.2", "heir")]
    assert decodes[0] is not decodes[1] is decodes[2]


def test_snrs_that_the_protocol_lacks_are_mixed_and_dev_is_another_split():
    header = "corpus: runner_tools:Tones\ntest: {snrs: [clean, 18, 0.0]}\n"
    for split in ("test", "dev"):
        cells = trial(plan("  a:", header, split=split), "a").cells
        assert [(cell.condition.noise, cell.condition.snr) for cell in cells] == [
            *[(noise, snr) for noise in ("hiss", "hum") for snr in ("18", "0")],
            ("none", "clean"),
        ]
        mixing = cells[0].features.needs[0]
        assert (mixing.settings.raw["snr"], mixing.inputs["data"].part) == ([18.0], split)


PARTS = """\
  a: {extract: mvn, training: [clean]}
  b: {analyses: {lists: nbest}}
parts:
  car:
    corpus: open-digits-car
    systems:
      a: {base: a}
      later: {base: a, train: {init: b}}
"""


def test_a_part_builds_on_the_top_level_with_its_own_corpus_and_modes():
    made = plan(PARTS, "corpus: open-digits\n", parts=["car"])
    assert [t.mode for t in made.trials if t.system.name == "later"] == ["wm", "mm", "hm"]
    assert trial(made, "later", "hm", "car").cells[0].features.settings.config == "mvn"
    assert [step.title for step in to_run(made) if step.stage == "prepare"] == ["open-digits-car"]


def test_corpus_replaces_the_experiment_with_its_task_and_leaves_out_what_the_data_lacks(caplog):
    Path("data").mkdir()
    for task, part in (("aurora2", "main"), ("aurora3", "car")):
        options = {"corpus": "runner_tools:Tones", "data": Path("data"), "settings": [f"corpus.task={task}"]}
        with caplog.at_level("INFO", "aurora_cli"):
            made = plan(PARTS, "corpus: open-digits\n", **options)
        assert [(each.experiment.name, each.protocol.title) for each in made.settings] == [(part, "Tones")]
    assert "left out: car" in caplog.text and "left out: main" in caplog.text


def test_a_table_runs_only_what_it_needs(monkeypatch):
    wanted = {"plain": Need("main", "b", "multi", False), "figure": Need("main", "b", None, True)}
    monkeypatch.setattr("aurora_cli.runner.selection.needs", lambda section, name: [wanted[name]])
    for table, decodes in (("plain", 3), ("figure", 12)):
        stages = Counter(step.stage for step in to_run(plan(PARTS, tables=[table])))
        assert (stages["prepare"], stages["decode"]) == (1, decodes)


def test_a_config_file_is_found_beside_the_recipe():
    Path("sub").mkdir()
    Path("sub/mine.yaml").write_text("mode: loop\npenalty: -9\n")
    Path("sub/r.yaml").write_text(f"{HEADER}systems: {{a: {{decode: mine.yaml}}}}")
    assert make_plan(Request("sub/r.yaml")).trials[0].cells[0].decode.settings.raw["penalty"] == -9


def test_no_is_a_name_or_false_as_the_key_demands():
    made = plan("  no: {label: off}\n  hidden: {report: no}")
    assert {(t.system.name, t.system.label) for t in made.trials} == {("no", "off")}


TEN = list(range(10))
BOMB = "".join(f"  s{n}: &s{n} [{', '.join([f'*s{n - 1}' if n else 'x'] * 10)}]\n" for n in range(9))
CHAIN = "".join(f"  s{n}: {{base: s{n + 1}}}\n" for n in range(2000)) + "  s2000:"


@pytest.mark.parametrize(
    ("systems", "line", "message"),
    [
        ("  a:\n    extrct: mvn", 5, "unknown key 'extrct'; did you mean 'extract'?"),
        ("  a:\nsystem: {}", 5, "did you mean 'systems'?"),
        ("  a:\n    train:\n      confg: simple", 6, "did you mean 'config'?"),
        ("  a:\n    extract: es20118", 5, "did you mean 'es201108'?"),
        ("  a:\n    decode:\n      set:\n        penalti: 3", 7, "did you mean 'penalty'?"),
        ("  a:\n    decode:\n      set:\n        penalty: no", 7, "penalty: Input should be a valid number"),
        ("  a:\n    decode: {set: {penalty: 010}}", 5, "010 is ambiguous"),
        ("  a:\n    training: [mutli]", 5, "did you mean 'multi'?"),
        ("  a:\n    when:\n      claen: {}", 6, "did you mean 'clean'?"),
        ("  a:\n  a:", 5, "already given at r.yaml:4"),
        ("  a: mvn", 4, "expected a mapping"),
        ("  first:\n  b: {base: frist}", 5, "did you mean 'first'?"),
        ("  first:\n  b:\n    train: {init: frist}", 6, "did you mean 'first'?"),
        ("  a: {base: b}\n  b: {base: a}", 5, "cycle: a -> b -> a"),
        ("  a: {train: {init: b}}\n  b: {train: {with: {m: {model: a}}}}", 4, "cycle: a -> b -> a"),
        ("  a:\n  b: {combine: [a, b]}", 5, "cycle: b -> b"),
        ("  a: {train: {with: {x: {features: test}}}}", 4, "may not see the test data"),
        ("  a:\nparts:\n  ../x: {}", 6, "a part's name"),
        ("  a: {grid: {penalty: [1]}}", 4, "must be STAGE.KEY"),
        pytest.param(
            "  a:\n    grid:\n" + "".join(f"      decode.{key}: {TEN}\n" for key in "abcdefg"),
            *(4, "10,000,000 systems"),
            id="grid",
        ),
        pytest.param(BOMB, 8, "aliases included", id="bomb"),
        pytest.param(CHAIN, 54, "build on one another", id="chain"),
    ],
)
def test_a_faulty_recipe_is_refused_with_its_line(systems, line, message):
    with pytest.raises(AuroraError) as caught:
        plan(systems)
    assert str(caught.value).startswith(f"r.yaml:{line}: ")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--only", "plan"], "did you mean 'plain'?"),
        (["--training", "noisy"], "valid: clean, multi"),
        (["--set", "plan.decode.penalty=1"], "did you mean 'plain'?"),
        (["--set", "plain.decode.penalti=1"], "--set plain.decode.penalti: unknown key"),
        (["--corpus", "open-digit"], "did you mean 'open-digits'?"),
        (["--only", "mvn", "--training", "multi"], "nothing to run"),
        (["--cluster", "absent.yaml"], "no such file"),
        (["--test-only"], "goes with"),
    ],
)
def test_faulty_options_are_refused_before_anything_is_written(aurora, options, message):
    assert message in aurora("run", "tones.yaml", *options, fails=True).output
    assert not Path("exp").exists()


def test_the_number_of_steps_is_limited(monkeypatch):
    monkeypatch.setattr("aurora_cli.limits.RECIPE_STEPS", 10)
    with pytest.raises(AuroraError, match="more than 10 steps"):
        plan("  a:")


def test_a_recipe_cannot_use_the_test_sets_words():
    with pytest.raises(AuroraError, match="sees the test set's words"):
        plan("  a: {decode: align}")
    with pytest.raises(AuroraError, match="supervised adaptation would see"):
        plan("  a: {adapt: {config: mllr, set: {supervised: true}}}")
