"""What the fingerprints say a step can reach, against what it is seen to run."""

import sys
from pathlib import Path

from runner_tools import RECIPE

import aurora_cli
from aurora_cli.runner.execute import execute
from aurora_cli.runner.selection import Request, make_plan
from aurora_cli.stages.names import stage_module
from aurora_cli.stages.own_code import package_names
from aurora_cli.store.code import MACHINERY, package_code

ROOT = str(Path(aurora_cli.__file__).parent)
ITS_TOOLS = ("stages.names", "formats.text", "parallel")


def run_and_watch(step):
    """The top-level definitions that ran, other than on import or for the machinery."""
    called = set()

    def watch(frame, event, argument):
        code = frame.f_code
        if event == "call" and code.co_filename.startswith(ROOT) and code.co_flags & 1:  # not a class's body
            called.add((frame.f_globals["__name__"], code.co_qualname.partition(".")[0]))

    sys.setprofile(watch)
    try:
        outcome = execute(step.task(), 1)
    finally:
        sys.setprofile(None)
    assert outcome.state == "done", outcome.message
    machinery = tuple(f"aurora_cli.{name}" for name in (*MACHINERY, *ITS_TOOLS))
    return {each for each in called if not each[0].startswith(machinery) and not each[1].startswith("<")}


def unreached(steps):
    """For each step, what ran and is covered neither by its own fingerprint nor by one before it."""
    covered, missed = {}, {}
    for step in steps:
        module = stage_module(step.stage)
        names = package_names(module.resolve(step.settings.raw)) | {module.__name__}
        covered[step] = package_code().reached(names).union(*(covered[need] for need in step.needs))
        if more := run_and_watch(step) - covered[step]:
            missed[step.stage, step.title] = more
    return missed


def test_all_that_a_step_runs_is_in_its_fingerprint(tmp_path):
    (tmp_path / "tones.yaml").write_text(RECIPE.replace("clean, 10, -5", "10") + "training: clean\n")
    plan = make_plan(Request(str(tmp_path / "tones.yaml"), out=tmp_path))
    plan.graph.store.mkdir()
    assert unreached(plan.graph.steps.values()) == {}
