"""Talking to Slurm. Jobs are followed through squeue alone, since many sites have no sacct."""

import logging
import math
import re
import secrets
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from aurora_cli.errors import AuroraError
from aurora_cli.runner.cluster_config import Cluster, Resources

log = logging.getLogger(__name__)

COMMAND_SECONDS = 60


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=COMMAND_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise AuroraError(f"{command[0]} gave no answer in {COMMAND_SECONDS} s") from None
    if done.returncode:
        raise AuroraError(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout


class Slurm:
    """The jobs of one run. They share a name, so that none is missed when they are listed or cancelled."""

    def __init__(self, cluster: Cluster) -> None:
        if find_spec("submitit") is None:
            raise AuroraError("--cluster needs submitit: install aurora with the extra `cluster`")
        for program in ("sbatch", "squeue", "scancel", "scontrol", "srun"):
            if not shutil.which(program):
                raise AuroraError(f"--cluster needs Slurm, and {program} is not on PATH")
        self.cluster, self.name = cluster, f"aurora-{secrets.token_hex(4)}"
        site = re.search(r"^MaxArraySize\s*=\s*(\d+)", _ask("scontrol", "show", "config"), re.MULTILINE)
        self.max_array = max(1, min(cluster.max_array, int(site[1]) if site else cluster.max_array))

    def submit(
        self, folder: Path, resources: Resources, work: Callable[[str], None], arguments: Sequence[str]
    ) -> list[tuple[str, Path]]:
        """Starts `work(argument)` for each argument, in arrays that the site allows. Gives ids and logs."""
        import submitit

        # With exec, the job lasts until Python has tidied up, not just until its shell is signalled.
        executor = submitit.SlurmExecutor(folder, python=f"exec {shlex.quote(sys.executable)}")
        executor.update_parameters(
            job_name=self.name,
            partition=resources.partition,
            time=resources.minutes,
            cpus_per_task=resources.cpus,
            mem=f"{math.ceil(resources.memory_gb * 1024)}M" if resources.memory_gb else None,
            setup=list(self.cluster.setup),
            additional_parameters=dict(resources.sbatch),
            array_parallelism=self.max_array,
            stderr_to_stdout=True,
            use_srun=False,
            wckey=None,
        )
        jobs: list[Any] = []
        for start in range(0, len(arguments), self.max_array):
            try:
                jobs += executor.map_array(work, arguments[start : start + self.max_array])
            except (submitit.core.utils.FailedJobError, submitit.core.utils.FailedSubmissionError) as error:
                raise AuroraError(f"Slurm refused the job: {str(error).strip()}") from None
        return [(job.job_id, job.paths.stdout) for job in jobs]

    def queue(self) -> dict[str, str]:
        """The jobs that have not ended, each with its reason for waiting."""
        lines = _ask("squeue", "--noheader", "--all", "--array", f"--name={self.name}", "--format=%i %r")
        return {job: reason for job, _, reason in (line.partition(" ") for line in lines.splitlines())}

    def cancel(self, job: str | None = None) -> None:
        """One job, or all of this run's."""
        try:
            _ask("scancel", job or f"--name={self.name}")
        except AuroraError as error:
            log.warning("%s; cancel the jobs yourself with: scancel --name=%s", error, self.name)
