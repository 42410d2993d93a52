"""Slurm's commands obey environment variables, which outrank a job's script. These are the ones that they get."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager

# They hide jobs from squeue and scancel, or describe the job inside which the run was started.
DROPPED = ("SQUEUE_", "SCANCEL_", "SCONTROL_", "SLURM_", "SLURMD_", "SRUN_", "SUBMITIT_")
CONNECTION = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_SACK_SOCKET")
# Options of sbatch that the run depends on, to find its jobs and to go on while they wait.
RESERVED = ("job-name", "array", "wait", "parsable", "quiet", "test-only")
ALWAYS_SET = ("output", "error", "open-mode", "signal", "time", "cpus-per-task")
OPTION_OF = {"array-inx": "array", "timelimit": "time", "mem-per-node": "mem"}
MEMORY = {"mem", "mem-per-cpu", "mem-per-gpu"}  # at most one may be given


def slurm_environment(options: Collection[str] = ()) -> dict[str, str]:
    """A profile's SBATCH_ACCOUNT and the like still hold, unless the job has that option among its `options`."""
    taken = {*RESERVED, *ALWAYS_SET, *options}
    if taken & MEMORY:
        taken |= MEMORY
    environment = {}
    for name, value in os.environ.items():
        if name.startswith("SBATCH_"):
            option = name.removeprefix("SBATCH_").lower().replace("_", "-")
            if OPTION_OF.get(option, option) in taken:
                continue
        if name in CONNECTION or not name.startswith(DROPPED):
            environment[name] = value
    if "SBATCH_CLUSTERS" in environment:  # squeue must look where the jobs go
        environment["SLURM_CLUSTERS"] = environment["SBATCH_CLUSTERS"]
    return environment


@contextmanager
def submitting_with(options: Collection[str]) -> Iterator[None]:
    """Makes that this process's environment for a moment, since submitit takes no other."""
    before, wanted = dict(os.environ), slurm_environment(options)
    _become(wanted)
    try:
        yield
    finally:
        _become(before)


def _become(environment: dict[str, str]) -> None:
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)
