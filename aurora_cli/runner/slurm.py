"""Talking to Slurm. Jobs are followed through squeue alone, since many sites have no sacct."""

import io
import logging
import math
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, suppress
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Literal

from aurora_cli.errors import AuroraError
from aurora_cli.runner.cluster_config import Cluster, Resources
from aurora_cli.runner.slurm_environment import RESERVED, slurm_environment, submitting_with

log = logging.getLogger(__name__)

COMMAND_SECONDS = 60
ATTEMPTS = 3  # of scontrol and scancel
COMPLETING = "COMPLETING"

SUBMIT_LIMIT = re.compile(r"(Max|Grp)Submit")
NO_CONTACT = re.compile(r"timed out|temporarily|Unable to contact|try again|credential|munge", re.IGNORECASE)
WRONG_REQUEST = re.compile(
    r"invalid|unrecognized option|is not available|can ?not be satisfied|not permitted|denied"
    r"|Max\w*Per(Job|Node)|QOSMin|No partition",
    re.IGNORECASE,
)
# Reasons for waiting. The first are a failing node's, and a new job would run. Waiting does not cure the others.
SICK_NODE = re.compile(r"requeued.held|launch.failed|JobHoldMaxRequeue")
HOPELESS = re.compile(
    r"Partition(Config|TimeLimit|NodeLimit)|BadConstraints|Invalid|Max\w*PerJob|(Account|QOS)NotAllowed"
    r"|DependencyNeverSatisfied"
)


class RefusedError(AuroraError):
    """sbatch failed."""

    @property
    def cause(self) -> Literal["limit", "request", "passing"]:
        """An error that is not known is taken to pass."""
        if SUBMIT_LIMIT.search(str(self)):
            return "limit"
        return (
            "request" if WRONG_REQUEST.search(str(self)) and not NO_CONTACT.search(str(self)) else "passing"
        )


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=COMMAND_SECONDS,
            env=slurm_environment(),
        )
    except subprocess.TimeoutExpired:
        raise AuroraError(f"{command[0]} gave no answer in {COMMAND_SECONDS} s") from None
    if done.returncode:
        raise AuroraError(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def _sbatch_options(resources: Resources) -> dict[str, str | int | bool]:
    return {key.replace("_", "-"): value for key, value in resources.sbatch.items()}


class Slurm:
    """The jobs of one run. They share a name, so that none is missed when they are listed or cancelled."""

    def __init__(self, cluster: Cluster) -> None:
        if find_spec("submitit") is None:
            raise AuroraError("--cluster needs submitit: install aurora with the extra `cluster`")
        for program in ("sbatch", "squeue", "scancel", "scontrol", "srun"):
            if not shutil.which(program):
                raise AuroraError(f"--cluster needs Slurm, and {program} is not on PATH")
        self.cluster, self.name, self.rounds = cluster, f"aurora-{secrets.token_hex(4)}", count(1)
        given = {key for stage in cluster.resources for key in _sbatch_options(cluster.resources_for(stage))}
        for key in sorted(given.intersection(RESERVED)):
            log.warning("the sbatch option '%s' is ignored: with it the run could not follow its jobs", key)
        site = dict(re.findall(r"^(\w+)\s*= *(.*)", self._insist("scontrol", "show", "config"), re.MULTILINE))
        self.max_array = max(1, min(cluster.max_array, int(site.get("MaxArraySize", cluster.max_array))))
        self._has_accounts = site.get("AccountingStorageType", "").strip() not in (
            "(null)",
            "accounting_storage/none",
        )

    def _insist(self, *command: str) -> str:
        for _ in range(ATTEMPTS - 1):
            with suppress(AuroraError):
                return _ask(*command)
            time.sleep(min(self.cluster.poll_seconds, 2))
        return _ask(*command)

    def submit(
        self, folder: Path, resources: Resources, work: Callable[[str], None], arguments: Sequence[str]
    ) -> list[tuple[str, Path]]:
        """Starts `work(argument)` for each argument, as one array. Gives the jobs' ids and logs."""
        import submitit

        options = {key: value for key, value in _sbatch_options(resources).items() if key not in RESERVED}
        if resources.partition:
            options.setdefault("partition", resources.partition)
        if resources.memory_gb:
            options.setdefault("mem", f"{math.ceil(resources.memory_gb * 1024)}M")
        # With exec, the job lasts until Python has tidied up, not just until its shell is signalled.
        executor = submitit.SlurmExecutor(folder, python=f"exec {shlex.quote(sys.executable)}")
        executor.update_parameters(
            job_name=self.name,
            time=resources.minutes,
            cpus_per_task=resources.cpus,
            setup=list(self.cluster.setup),
            additional_parameters=options,
            array_parallelism=self.max_array,
            stderr_to_stdout=True,
            use_srun=False,
            wckey=None,
        )
        try:
            with submitting_with(options), redirect_stderr(io.StringIO()):  # submitit prints what it raises
                jobs = executor.map_array(work, arguments)
        except (submitit.core.utils.FailedJobError, submitit.core.utils.FailedSubmissionError) as error:
            raise RefusedError(f"Slurm refused the job: {' '.join(str(error).split())}") from None
        return [(job.job_id, job.paths.stdout) for job in jobs]

    def queue(self) -> dict[str, str]:
        """The jobs that have not ended, each with its reason for waiting, or else COMPLETING."""
        lines = _ask("squeue", "--noheader", "--all", "--array", f"--name={self.name}", "--format=%i %r|%T")
        jobs = {}
        for line in lines.splitlines():
            job, _, rest = line.strip().partition(" ")
            reason, _, state = rest.partition("|")
            if job[:1].isdecimal():
                jobs[job] = COMPLETING if state == COMPLETING else reason
        return jobs

    def is_hopeless(self, reason: str) -> bool:
        """At a site without accounts, Slurm 23.11 says InvalidAccount of jobs that merely wait their turn."""
        return bool(HOPELESS.search(reason)) and (self._has_accounts or reason != "InvalidAccount")

    def cancel(self, job: str | None = None) -> None:
        """One job, or all of this run's."""
        try:
            self._insist("scancel", job or f"--name={self.name}")
        except AuroraError as error:
            log.warning("%s; cancel it yourself with: scancel %s", error, job or f"--name={self.name}")
