"""The file that `--cluster` names."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from aurora_cli.errors import AuroraError
from aurora_cli.formats.yaml_file import place_of, read_yaml
from aurora_cli.options import Options
from aurora_cli.resources import shipped
from aurora_cli.runner.recipe import unknown
from aurora_cli.runner.schema import Entries, Names, section
from aurora_cli.stages.names import STAGES, Stage

Positive = Annotated[int, Field(ge=1)]


class Resources(Options):
    """Of one job."""

    cpus: Positive = Field(1, description="cores of a job, and the step's --jobs")
    memory_gb: float | None = Field(None, gt=0, description="memory of a job in GiB; by default the site's")
    minutes: Positive = Field(60, description="a job's time limit, in minutes")
    batch: Positive = Field(16, description="test-set steps that one job runs in turn")
    partition: str | None = Field(None, description="Slurm's partition; by default the site's")
    sbatch: dict[str, str | int | bool] = Field(
        default_factory=dict, description="any other options of sbatch"
    )


class Cluster(Options):
    """A site's settings."""

    resources: Entries = Field(
        default_factory=dict, description="Resources for `default`, and what each stage changes"
    )
    local: tuple[Stage, ...] = Field(
        ("subset", "combine", "score", "tally"), description="stages that the submitting machine runs itself"
    )
    setup: Names = Field((), description="shell lines that start each job")
    retries: int = Field(2, ge=0, le=100, description="further attempts at a step whose job died")
    max_array: Positive = Field(1000, description="jobs in one array")
    max_jobs: Positive = Field(500, description="jobs queued or running at one time")
    poll_seconds: float = Field(10.0, gt=0, le=3600, description="seconds between calls of squeue")
    patience_seconds: float = Field(900.0, ge=0, description="seconds for which a fault of Slurm's may last")

    def is_local(self, stage: str) -> bool:
        return stage in self.local or (stage == "enhance" and "extract" in self.local)

    def resources_for(self, stage: str) -> Resources:
        if stage == "enhance" and stage not in self.resources:  # enhancers first ran within extract
            stage = "extract"
        default, own = (section(Resources, self.resources.get(name), "") for name in ("default", stage))
        changes: dict[str, Any] = {key: getattr(own, key) for key in own.model_fields_set}
        return default.model_copy(update=changes | {"sbatch": default.sbatch | own.sbatch})


def load_cluster(name: str) -> Cluster:
    """`slurm`, and `configs/slurm.yaml` where there is no such file, stand for the shipped one."""
    path = Path(name)
    if not path.is_file() and name in ("slurm", "configs/slurm.yaml"):
        path = shipped("configs") / "slurm.yaml"
    if not path.is_file():
        raise AuroraError(f"{name}: no such file; start from a copy of {shipped('configs') / 'slurm.yaml'}")
    cluster = section(Cluster, read_yaml(path), f"{path}: ")
    for stage, raw in cluster.resources.items():
        if stage not in ("default", *STAGES):
            raise unknown("stage", stage, ["default", *STAGES])
        section(Resources, raw, place_of(stage))
    return cluster
