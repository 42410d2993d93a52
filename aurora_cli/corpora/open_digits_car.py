"""Open Digits in a simulated car: a stand-in with the three experiments of Aurora 3.

Well matched: both microphones and all driving conditions, in training and test. Medium mismatch: hands-free,
trained on quiet and slow driving, tested at high speed. High mismatch: trained close-talk, tested hands-free.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

from aurora_cli.corpora.open_digits import OpenDigits
from aurora_cli.corpora.protocol import Protocol
from aurora_cli.corpora.support.data_folder import write_listing
from aurora_cli.corpora.support.open_sources import RATE, DigitString, Renderer
from aurora_cli.corpora.support.protocols import EXPERIMENTS, aurora3_mode
from aurora_cli.formats.audio import wav_name, write_wav
from aurora_cli.noise.cabin import CLOSE_TALK, DRIVES, HANDS_FREE, Cabin
from aurora_cli.parallel import map_indices
from aurora_cli.utterance import Utterance

CAVEAT = "The car, its microphones and its noise are simulated: this is not Aurora 3."


def takes(experiment: str, part: str, row: int) -> list[tuple[str, str]]:
    """The (channel, drive) of each copy of a list's row: one copy for training, two or three otherwise."""
    channels, drives = (CLOSE_TALK, HANDS_FREE), list(DRIVES)
    if part == "train":
        return {
            "wm": [(channels[row % 2], drives[row % 3])],
            "mm": [(HANDS_FREE, drives[row % 2])],
            "hm": [(CLOSE_TALK, drives[row % 3])],
        }[experiment]
    return {
        "wm": [(channels[(row + index) % 2], drive) for index, drive in enumerate(drives)],
        "mm": [(HANDS_FREE, "high")] * 2,
        "hm": [(HANDS_FREE, "low"), (HANDS_FREE, "high")],
    }[experiment]


class OpenDigitsCar(OpenDigits):
    def protocol(self) -> Protocol:
        modes = {name: aurora3_mode(name, "car", "", with_dev=True) for name in EXPERIMENTS}
        return Protocol(
            "Open Digits in a simulated car", "aurora3", modes, f"{CAVEAT} {self.resized()}".strip()
        )

    def write(self, folder: Path, jobs: int) -> dict[str, Any]:
        recordings = [drive.recording for drive in DRIVES.values()]
        renderer = self.renderer(recordings)
        renderer.write_credits(folder)
        cabin = Cabin({name: renderer.noise(name) for name in recordings}, self.seed)
        summary: dict[str, Any] = {"simulated": True}
        for part in self.sizes():
            for experiment, utterances in self._record(folder, part, renderer, cabin, jobs).items():
                name = f"{experiment}/{part}"
                summary[name] = write_listing(folder / name, utterances, name)
        return summary

    def _record(
        self, folder: Path, part: str, renderer: Renderer, cabin: Cabin, jobs: int
    ) -> dict[str, list[Utterance]]:
        """The part of each experiment. Each string is rendered once for all three."""
        strings: list[DigitString] = self.strings(part)
        trained = {string.speaker for string in self.strings("train")}
        for experiment in EXPERIMENTS:
            (folder / experiment / part / "audio").mkdir(parents=True)

        def work(row: int) -> list[tuple[str, Utterance]]:
            lap, index = divmod(row, len(strings))
            string = strings[index]
            speech = renderer.string(string.id, string.parts)
            copies = []
            for experiment in EXPERIMENTS:
                for copy, (channel, drive) in enumerate(takes(experiment, part, row), 3 * lap + 1):
                    name = f"{string.id}-{channel}-{drive}-{copy}"
                    mixture, snr = cabin.record(speech, name, string.speaker, channel, drive)
                    path = folder / experiment / part / "audio" / wav_name(name)
                    write_wav(path, mixture.pcm, RATE)
                    extra = {"seen": string.speaker in trained, "origin": string.id, "simulated": True}
                    extra |= {"channel": channel, "noise": drive, "snr": snr}
                    copies.append((experiment, Utterance(name, string.speaker, string.words, path, extra)))
            return copies

        by_experiment = defaultdict(list)
        for copies in map_indices(work, self.sizes()[part] or len(strings), jobs):
            for experiment, utterance in copies:
                by_experiment[experiment].append(utterance)
        return by_experiment


CORPUS = OpenDigitsCar
