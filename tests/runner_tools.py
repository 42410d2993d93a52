"""A tiny corpus of tones, enhancers that misbehave on cue, and `aurora` in a process that can be killed."""

import multiprocessing
import os
import signal
import sys
import time
from pathlib import Path

import numpy as np

from aurora_cli.cli.main import main
from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.corpus import Corpus
from aurora_cli.corpora.support.protocols import aurora2_modes
from aurora_cli.formats.audio import write_wav
from aurora_cli.formats.manifest import write_manifest
from aurora_cli.utterance import Utterance

RATE = 8000
PITCHES = {"low": 600, "mid": 900, "high": 1300}

HEADER = """\
corpus: runner_tools:Tones
test: {noises: [hiss], snrs: [clean, 10, -5]}
"""
QUICK = "{config: simple, set: {units.states: 4, schedule: [{passes: 2}, {gaussians: 2, passes: 2}]}}"
RECIPE = f"""{HEADER}repeats: 1
systems:
  plain: {{extract: es201108, train: {QUICK}}}
  mvn: {{base: plain, extract: mvn, adapt: mllr, training: [clean]}}
"""
SMALL = f"""\
corpus: runner_tools:Tones
training: clean
test: {{noises: hiss, snrs: [0]}}
systems:
  plain: {{extract: es201108, train: {QUICK}}}
"""


def tone_string(random):
    words = tuple(str(word) for word in random.choice(list(PITCHES), 3))
    times, pause = np.arange(1600) / RATE, np.zeros(800)
    tones = [0.1 * np.sin(2 * np.pi * PITCHES[word] * random.uniform(0.9, 1.1) * times) for word in words]
    samples = np.concatenate([pause, *(piece for tone in tones for piece in (tone, pause))])
    return words, (samples + random.normal(0, 1e-3, len(samples))).astype(np.float32)


class Tones(Corpus):
    task: str = "aurora2"
    with_dev: bool = True
    test_strings: int = 6
    scrambled: str = ""  # the part whose words are wrong

    def protocol(self):
        return Protocol(
            "Tones", self.task, aurora2_modes({"A": ["hiss", "hum"]}, self.with_dev), "Synthetic."
        )

    def write(self, folder, jobs):
        random = np.random.default_rng(0)
        for part, count in (("train", 20), ("dev", 4), ("test", self.test_strings)):
            (folder / part).mkdir()
            utterances = []
            for index in range(count):
                words, samples = tone_string(random)
                if part == self.scrambled:
                    words = ("high",) * (1 + index % 5)
                path = folder / part / f"{index}.wav"
                write_wav(path, samples, RATE)
                utterances.append(Utterance(f"{part}{index}", f"speaker{index % 2}", words, path))
            write_manifest(folder / part, utterances)
        (folder / "noises").mkdir()
        for name, width in (("hiss", 1), ("hum", 8)):
            noise = np.convolve(random.normal(0, 0.05, 3 * RATE), np.ones(width) / width)
            write_wav(folder / "noises" / f"{name}.wav", noise.astype(np.float32), RATE)
        return {}


def on_cue(samples, rate):
    """Changes nothing, but does what files in the working directory tell it to."""
    if Path("die-once").exists():
        Path("die-once").unlink()
        os.kill(os.getpid(), signal.SIGKILL)
    if Path("die").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if Path("raise").exists():
        print("about to raise")
        raise ValueError("told to")
    if Path("fill").exists():
        Path("/dev/full").write_text("x")
    if Path("hold").exists():
        Path(f"held-{os.getpid()}").write_text(os.environ.get("SLURM_JOB_ID", ""))
        wait_until(lambda: not Path("hold").exists())
    return samples


CUED = ("run", "small.yaml", "--out", "out", "--enhancer", "runner_tools:on_cue", "--test-only")


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


def held():
    """Waits for a process to be held by `on_cue`, and gives its id."""
    return int(wait_until(lambda: next(Path().glob("held-*"), None)).name.removeprefix("held-"))


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Background:
    """`aurora` in a forked process that leads a group of its own, as a shell's job does."""

    def __init__(self, *arguments):
        self.log = Path(f"output-{time.monotonic_ns()}.txt")
        self.process = multiprocessing.get_context("fork").Process(target=self._main, args=(arguments,))
        self.process.start()
        self.pid = self.process.pid
        os.setpgid(self.pid, self.pid)

    def _main(self, arguments):
        os.setpgid(0, 0)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.stdout = sys.stderr = self.log.open("w", buffering=1)
        main([str(argument) for argument in arguments])

    def finish(self):
        """The exit status and the output."""
        wait_until(lambda: not self.process.is_alive(), 300)
        return self.process.exitcode, self.log.read_text()

    def stop(self):
        if self.process.is_alive():
            os.killpg(self.pid, signal.SIGKILL)
        self.process.join()


def built(out):
    """Each finished step's folder name, with something that changes if it is built again."""
    records = Path(out, "steps").glob("[!.]*/stage.json")
    return {path.parent.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in records}


def new_stages(before, out):
    """The stages of the steps built since `before`, sorted."""
    return sorted(name.rpartition("-")[0] for name, stamp in built(out).items() if before.get(name) != stamp)


def leftovers(out):
    return sorted(path.name for path in Path(out, "steps").glob(".*") if path.name != ".aurora-output")


def results(out):
    return Path(out, "results.csv").read_bytes()


def hypotheses(out):
    """Every decoded word with its time and confidence, which say more than the counts do."""
    return {path.parent.name: path.read_bytes() for path in Path(out, "steps").glob("decode-*/hyp.ctm")}
