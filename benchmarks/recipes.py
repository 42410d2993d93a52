"""Time and memory of whole recipes and commands, from cold. Linux only: memory is read from /proc."""

import json
import resource
import shutil
import statistics
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import click

SMALL_RECIPE = """\
title: Scaling
training: [multi]
test: {sets: [A], noises: [babble]}
systems: {baseline: {extract: es201108, train: simple}}
"""
CASES = ("cores", "transcribe", "aurora-size", "ten-times")
RECIPES = ("ann-hmm", "hmm2", "soft-margin", "feature-transforms", "bell-labs", "best")  # only when named
STARTS = 9  # of `aurora transcribe`, of which the median counts


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def resident_bytes(pid: int) -> int:
    """Of a process and its descendants, with shared pages counted in each."""
    with suppress(OSError):
        children = [
            int(child)
            for path in Path(f"/proc/{pid}/task").glob("*/children")
            for child in path.read_text().split()
        ]
        return 4096 * int(Path(f"/proc/{pid}/statm").read_text().split()[1]) + sum(
            map(resident_bytes, children)
        )
    return 0


def run(recipe: str, out: Path, data: Path | None, *options: object, cold: bool = True) -> Cost:
    if cold:
        shutil.rmtree(out, ignore_errors=True)
    command = [
        sys.executable,
        "-m",
        "aurora_cli",
        "--quiet",
        "run",
        recipe,
        "--out",
        out,
        "--repeats",
        1,
        *options,
    ]
    started, peak = time.perf_counter(), 0
    with subprocess.Popen(
        [*map(str, command), *(["--data", str(data)] if data else [])], stdout=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            peak = max(peak, resident_bytes(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
    if process.returncode:
        raise click.ClickException(f"the run in {out} failed")
    return Cost(time.perf_counter() - started, peak / 1e9)


def sized(train: int, test: int) -> list[str]:
    return ["--set", f"corpus.train_strings={train}", "--set", f"corpus.test_strings={test}", "--jobs", "2"]


def stage_seconds(steps: Path) -> str:
    """Processor time by stage, from the steps' records."""
    records = [json.loads(path.read_text()) for path in steps.glob("*/stage.json")]
    seconds: Counter[str] = Counter()
    for record in records:
        seconds[record["stage"]] += record["cpu_seconds"]
    stages = ", ".join(f"{stage} {total:.1f}" for stage, total in seconds.most_common())
    return f"{len(records)} steps, {seconds.total():.0f} processor seconds ({stages})"


def command_seconds(*arguments: object) -> float:
    """The processor time of one `aurora` process."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(
        [sys.executable, "-m", "aurora_cli", *map(str, arguments)], check=True, capture_output=True
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def htk_estimate(steps: Path, rates: dict[str, float]) -> float:
    """Seconds that FaNT and HTK would take for these steps, at the rates that `make bench` measured."""
    total = 0.0
    for path in steps.glob("*/stage.json"):
        record = json.loads(path.read_text())
        if record["stage"] == "extract":
            total += record["summary"]["frames"] * (rates["FaNT"] + rates["HCopy"])
        elif record["stage"] == "decode":
            total += record["summary"]["frames"] * rates["HVite"]
        elif record["stage"] == "train":
            total += rates["HERest"] * sum(
                row["frames"] for row in json.loads(path.with_name("history.json").read_text())
            )
    return total / 1e6


@click.command(help=__doc__)
@click.option("--data", type=click.Path(exists=True, path_type=Path), envvar="AURORA_DATA")
@click.option("--out", type=click.Path(path_type=Path), default="exp/bench")
@click.argument("cases", nargs=-1, type=click.Choice(CASES + RECIPES))
def main(data: Path | None, out: Path, cases: tuple[str, ...]) -> None:
    out.mkdir(parents=True, exist_ok=True)
    work, cases = out / "recipe", cases or CASES
    (out / "scaling.yaml").write_text(SMALL_RECIPE, encoding="utf-8")
    if "cores" in cases:
        one = run("baseline", work, data, "--jobs", 1)
        print(f"baseline, one core: {stage_seconds(work / 'steps')}", flush=True)
        two = run("baseline", work, data, "--jobs", 2)
        print(
            f"baseline, one core: {one}; two cores: {two}; {one.seconds / two.seconds:.2f} times", flush=True
        )
        print(f"the finished recipe again: {run('baseline', work, data, cold=False)}", flush=True)
    if "transcribe" in cases:
        run(str(out / "scaling.yaml"), work, data, *sized(139, 10))
        model, audio = min(work.glob("steps/train-*")), min(work.glob("steps/prepare-*/test/audio/*.wav"))
        median = statistics.median(command_seconds("transcribe", model, audio) for _ in range(STARTS))
        print(f"aurora transcribe, one file: {median:.2f} processor seconds", flush=True)
    if "aurora-size" in cases:
        cost = run("baseline", work, data, "--only", "baseline", *sized(8440, 1131))
        print(f"Aurora 2's size, both training modes, two cores: {cost}", flush=True)
        rates = (
            json.loads((out / "peer-rates.json").read_text()) if (out / "peer-rates.json").is_file() else {}
        )
        if rates.keys() >= {"FaNT", "HCopy", "HVite", "HERest"}:
            estimate = htk_estimate(work / "steps", rates)
            print(
                f"FaNT and HTK on one core, estimated: {estimate:.0f} s; {estimate / cost.seconds:.1f} times",
                flush=True,
            )
    if "ten-times" in cases:
        for factor in (1, 10):
            cost = run(str(out / "scaling.yaml"), work, data, *sized(1391 * factor, 238 * factor))
            print(f"{factor} x Open Digits: {cost}", flush=True)
    for recipe in (case for case in cases if case in RECIPES):
        cost = run(recipe, work, data, "--jobs", 2)
        print(f"{recipe}, two cores: {cost}; {stage_seconds(work / 'steps')}", flush=True)
    shutil.rmtree(work)


if __name__ == "__main__":
    main()
