"""Tiny made-up corpora in the layouts of Aurora 2 and Aurora 3, and what a recipe would do on one."""

import shlex
from itertools import cycle

import numpy as np
from audio_samples import put, voiced

from aurora_cli.corpora import aurora2

WORDS = {"1": "one", "2": "two", "O": "oh"}
PITCHES = {"1": 110, "2": 190, "O": 300}  # Hz; a word is a hum of its own pitch
STRINGS = ("12", "O1", "2O", "21", "1O", "O2")
TRAINING_SPEAKERS = ("FAA", "MAB", "FAC", "MAD", "FAE", "MAF")
TEST_SPEAKERS = ("FBA", "MBB")
ALL_SNRS = ("clean", 20, 15, 10, 5, 0, -5)


def say(string, snr, rng):
    """int16 samples at 8 kHz: the words between two pauses, in white noise."""
    words = [voiced(rng.uniform(0.28, 0.34), pitch=PITCHES[key] * rng.uniform(0.97, 1.03)) for key in string]
    speech = np.concatenate([np.zeros(1600), *words, np.zeros(1600)])
    noise = 10 if snr == "clean" else 1000 * 10 ** (-snr / 20)
    return np.rint(speech + rng.normal(0, noise, len(speech))).astype(np.int16)


def aurora2_tree(root, sets="ABC", snrs=("clean", 10), noises=4):
    """18 clean and 20 multi-condition training strings by six speakers, and two strings in each test folder.

    Every test folder costs each system three steps, so keep only the `sets`, `snrs` and first `noises` needed.
    """
    rng, strings = np.random.default_rng(0), cycle(STRINGS)
    multi = (
        (speaker, STRINGS[(number + lap) % len(STRINGS)])
        for lap in range(4)
        for number, speaker in enumerate(TRAINING_SPEAKERS)
    )
    for subset in aurora2.subsets():
        if subset.part == "train/clean":
            said = [(speaker, next(strings)) for speaker in TRAINING_SPEAKERS for _ in range(3)]
        elif subset.part == "train/multi":
            said = [next(multi)]
        elif (
            subset.set in sets and subset.snr in snrs and subset.noise in aurora2.NOISES[subset.set][:noises]
        ):
            said = [(speaker, next(strings)) for speaker in TEST_SPEAKERS]
        else:
            continue
        for speaker, string in said:
            name = f"SPEECHDATA/{subset.top}/{subset.name}/{speaker}_{string}A.08".upper()
            put(root / name, say(string, subset.snr, rng).astype(">i2").tobytes())
    return root


def aurora3_tree(root, languages=("spanish", "german"), experiments=("wm", "mm", "hm")):
    """For each language and experiment, 12 training strings by six speakers and 4 test strings, on two channels."""
    rng = np.random.default_rng(0)
    for language in languages:
        for experiment in experiments:
            for part, speakers in (("train", TRAINING_SPEAKERS), ("test", TEST_SPEAKERS)):
                rows = ["path,words,speaker,channel"]
                for number, speaker in enumerate(speakers):
                    for channel, snr in enumerate(("clean", 15)):
                        string = STRINGS[(number + 3 * channel) % len(STRINGS)]
                        name = f"{speaker}/{experiment}-{speaker}-{channel}.wav"
                        put(root / language / name, say(string, snr, rng))
                        rows.append(f"{name},{' '.join(WORDS[key] for key in string)},{speaker},{channel}")
                put(root / language / f"{experiment}_{part}.csv", "\n".join(rows) + "\n")
    return root


def dry_run(aurora, recipe, corpus, tree, *options, after_tuning=False):
    """Each command that `aurora run --dry-run` prints, as a list of words. Those after tuning are comments."""
    result = aurora(
        "run", recipe, "--corpus", corpus, "--data", tree, "--out", tree.parent / "out", "--dry-run", *options
    )
    text = result.stdout.replace("# aurora ", "aurora ") if after_tuning else result.stdout
    return [words for line in text.splitlines() if (words := shlex.split(line, comments=True))]
