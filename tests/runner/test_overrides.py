"""Where `--set` lands in lists of calls and in combinations. Release 0.1.0 took all of these on its recipes."""

import pytest

from aurora_cli.errors import AuroraError
from aurora_cli.runner.selection import Request, make_plan
from aurora_cli.stages.names import stage_module


def last_step(system, mode, *settings, recipe="best"):
    """The step that gives the system's first hypotheses."""
    request = Request(
        recipe, corpus="demo", only=[system], training=[mode], settings=settings, repeats=1, parts=["main"]
    )
    trial = next(t for t in make_plan(request).trials if (t.system.name, t.mode) == (system, mode))
    return trial.cells[0].decode


def config(step):
    return stage_module(step.stage).resolve(step.settings.raw).record()


def history(step):
    """The configs of the adaptations and trainings behind a decode's own model, the latest first."""
    configs = []
    while source := step.inputs.get("model") or step.inputs.get("init"):
        step = source.step
        configs.append(config(step))
    return configs


def values(step, key):
    return {each["method"]: each[key] for each in reversed(history(step)) if key in each}


def test_a_setting_goes_to_the_last_method_that_has_it():
    step = last_step(
        "vts-large", "clean", "vts-large.adapt.edge_frames=7", "vts-large.train.variance_floor=0.3"
    )
    assert values(step, "edge_frames") == {"vts": 7}
    floors = [each["variance_floor"] for each in history(step) if each["method"] == "baum-welch"]
    assert floors[0] == 0.3 and 0.3 not in floors[1:]
    step = last_step("two-stream", "clean", "two-stream.train.gaussians=2", recipe="hmm2")
    assert values(step, "gaussians") == {"streams": 2}
    with pytest.raises(AuroraError, match="unknown key 'edge_frame'"):
        last_step("vts-large", "clean", "vts-large.adapt.edge_frame=7")


def test_a_first_pass_penalty_is_shared_only_in_place_of_a_tuned_one():
    def penalties(system, *settings, recipe="best"):
        passes = values(last_step(system, "clean", *settings, recipe=recipe), "first_pass")
        return [each["penalty"] for each in passes.values()]

    shared = "vts-large.adapt.first_pass.penalty=-50"
    assert penalties("vts-large", shared) == [-50, -50]
    assert penalties("vts-large", shared, "vts-large.adapt.0.first_pass.penalty=-5") == [-5, -50]
    fixed = "acdcn-fmllr.adapt.first_pass.penalty=-50"
    assert penalties("acdcn-fmllr", fixed, recipe="feature-transforms") == [-120, -50]


def test_the_lead_member_takes_settings_in_a_copy_of_its_own():
    settings = (
        "best.adapt.first_pass.penalty=-50",
        "best.train.variance_floor=0.3",
        "best.extract.mel.bands=20",
    )
    plain, changed = last_step("best", "clean"), last_step("best", "clean", *settings)
    assert config(changed) == config(plain)
    assert values(changed, "first_pass")["fmllr"]["penalty"] == -50
    assert values(changed, "variance_floor")["baum-welch"] == 0.3
    assert [s["bands"] for s in config(changed.inputs["features"].step)["steps"] if s["step"] == "mel"] == [
        20
    ]
    assert changed.inputs["with.vts-fine"].fingerprint == plain.inputs["with.vts-fine"].fingerprint
    assert (
        last_step("vts-large", "clean", *settings).fingerprint == last_step("vts-large", "clean").fingerprint
    )


@pytest.mark.parametrize("setting", ["adapt.first_pass.penalty=-50", "train.schedule=[]", "decode.beam=200"])
def test_a_setting_without_effect_draws_a_warning(setting, caplog):
    assert last_step("best", "multi", f"best.{setting}").fingerprint == last_step("best", "multi").fingerprint
    assert f"--set best.{setting.partition('=')[0]}: with multi training" in caplog.text
    assert "has no effect" in caplog.text


def test_a_setting_of_votes_makes_a_vote(caplog):
    step = last_step("best", "multi", "best.combine.align=times")
    assert (step.stage, config(step)["align"], len(step.inputs)) == ("combine", "times", 4)
    assert "'best' votes" in caplog.text


@pytest.mark.parametrize(("key", "value"), [("beam", 200), ("confidence_scale", 0.1), ("mode", "nbest")])
def test_a_search_that_rescoring_lacks_leaves_the_lead_member(key, value, caplog):
    step = last_step("best", "clean", f"best.decode.{key}={value}", "best.adapt.edge_frames=7")
    same = last_step("vts-large", "clean", f"vts-large.decode.{key}={value}", "vts-large.adapt.edge_frames=7")
    assert config(step)[key] == value and step.fingerprint == same.fingerprint
    assert "'best' is 'vts-large' alone" in caplog.text


def test_a_misspelt_setting_of_the_search_is_refused():
    with pytest.raises(AuroraError, match="unknown key 'penlty'"):
        last_step("best", "clean", "best.decode.penlty=-5")


def test_a_fault_in_one_training_mode_does_not_drop_the_other(tmp_path, caplog):
    recipe = tmp_path / "recipe.yaml"
    recipe.write_text("systems:\n  plain:\n    when: {clean: {decode: {set: {penlty: -5}}}}\n")
    plan = make_plan(Request(str(recipe), corpus="demo", training=["multi"]))
    assert [trial.mode for trial in plan.trials] == ["multi"]
    assert "plain, which was not asked for, cannot be run" in caplog.text
