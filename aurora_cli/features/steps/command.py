"""A user's program on audio files."""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from signal import SIGKILL
from tempfile import TemporaryDirectory

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.features.audio_method import AudioMethod
from aurora_cli.features.loaded_function import HIGHEST_RATE, LOWEST_RATE
from aurora_cli.features.step import Signal
from aurora_cli.formats.audio import read_audio, resample, write_wav
from aurora_cli.types import Samples, Seconds

STDERR_BYTES = 2000


class Command(AudioMethod):
    """Runs `arguments`, without a shell. {input} is a 16-bit WAV file, and {output} the file to write."""

    arguments: tuple[str, ...] = Field(min_length=2, description="The program, then its arguments.")
    timeout: Seconds = Field(
        300, gt=0, le=86_400, description="The longest run on one utterance, in seconds."
    )
    files: tuple[Path, ...] = Field(
        (), description="Other files that the result depends on, such as weights."
    )
    sample_rate: int | None = Field(
        None, ge=LOWEST_RATE, le=HIGHEST_RATE, description="Of {input}, in Hz; by default the front end's."
    )

    @property
    def name(self) -> str:
        return shlex.join(self.arguments)

    def own_rate(self) -> int | None:
        return self.sample_rate

    @property
    def runs_outside_code(self) -> bool:
        return True

    def check(self, rate: int) -> None:
        for mark in ("{input}", "{output}"):
            if not any(mark in argument for argument in self.arguments):
                raise AuroraError(f"step '{self.step}': no argument holds {mark}")

    def outside_files(self) -> Iterator[Path]:
        yield from self.files
        yield Path(self._program())
        # Scripts and models named on the command line. Path.is_file would fail on a long argument.
        yield from map(Path, filter(os.path.isfile, self.arguments[1:]))

    def process(self, signal: Signal) -> Samples:
        rate = self.sample_rate or signal.rate
        with TemporaryDirectory(prefix="aurora-") as folder:
            paths = {name: Path(folder, f"{name}.wav") for name in ("input", "output")}
            write_wav(paths["input"], resample(signal.values, signal.rate, rate), rate)
            arguments = [
                re.sub(r"\{(input|output)\}", lambda mark: str(paths[mark[1]]), argument)
                for argument in self.arguments[1:]
            ]
            fault = self._run(arguments, Path(folder, "stderr"))
            if fault or not paths["output"].is_file():
                said = Path(folder, "stderr").read_bytes()[-STDERR_BYTES:].decode(errors="replace").strip()
                raise AuroraError(
                    f"{self.arguments[0]} {fault or 'wrote no {output} file'}"
                    + (f":\n{said}" if said else "")
                )
            return read_audio(paths["output"], signal.rate)[0]

    def _program(self) -> str:
        if program := shutil.which(self.arguments[0]):
            return program
        raise AuroraError(f"step '{self.step}': '{self.arguments[0]}' is not on PATH or not executable")

    def _run(self, arguments: list[str], stderr: Path) -> str | None:
        """What went wrong, if anything did."""
        with stderr.open("wb") as errors:
            try:
                process = subprocess.Popen(
                    [self._program(), *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=errors,
                    process_group=0,
                )
            except (OSError, ValueError) as error:
                return f"could not be started ({error})"
        try:
            status = process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            return f"did not finish in {self.timeout:g} s (the step's timeout)"
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, SIGKILL)  # its own children too
                process.wait()
        return f"ended with status {status}" if status else None


STEP = Command
