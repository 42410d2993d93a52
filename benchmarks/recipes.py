"""Wall time and memory of whole recipes, from cold. Linux only: memory is read from /proc."""

import json
import shutil
import subprocess
import sys
import time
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
CASES = ("cores", "aurora-size", "ten-times")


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
    command = [sys.executable, "-m", "aurora_cli", "--quiet", "run", recipe, "--out", out, *options]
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
@click.argument("cases", nargs=-1, type=click.Choice(CASES))
def main(data: Path | None, out: Path, cases: tuple[str, ...]) -> None:
    out.mkdir(parents=True, exist_ok=True)
    work, cases = out / "recipe", cases or CASES
    if "cores" in cases:
        one, two = (run("baseline", work, data, "--jobs", jobs) for jobs in (1, 2))
        print(
            f"baseline, one core: {one}; two cores: {two}; {one.seconds / two.seconds:.2f} times", flush=True
        )
        print(f"the finished recipe again: {run('baseline', work, data, cold=False)}", flush=True)
    if "aurora-size" in cases:
        cost = run("baseline", work, data, "--only", "baseline", *sized(8440, 1131))
        print(f"Aurora 2's size, both training modes, two cores: {cost}", flush=True)
        rates = (
            json.loads((out / "peer-rates.json").read_text()) if (out / "peer-rates.json").is_file() else {}
        )
        if len(rates) == 4:
            estimate = htk_estimate(work / "steps", rates)
            print(
                f"FaNT and HTK on one core, estimated: {estimate:.0f} s; {estimate / cost.seconds:.1f} times",
                flush=True,
            )
    if "ten-times" in cases:
        (out / "scaling.yaml").write_text(SMALL_RECIPE, encoding="utf-8")
        for factor in (1, 10):
            cost = run(str(out / "scaling.yaml"), work, data, *sized(1391 * factor, 238 * factor))
            print(f"{factor} x Open Digits: {cost}", flush=True)
    shutil.rmtree(work)


if __name__ == "__main__":
    main()
