"""How many cores this job may use."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# A task's share comes before its job's. The rest are PBS's, Grid Engine's and LSF's.
_SHARES = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "SLURM_JOB_CPUS_PER_NODE",
    "PBS_NUM_PPN",
    "NCPUS",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
)


def cores_for(jobs: int | None) -> int:
    return available_cores() if jobs is None or jobs == -1 else jobs


def available_cores() -> int:
    """The least of what the machine has, a scheduler has given and a control group allows."""
    import joblib

    return min([int(joblib.cpu_count()), *_scheduled(), *_quotas()])


def _scheduled() -> list[int]:
    """SLURM writes several nodes as 8(x2),4. A batch script runs on the first."""
    shares = (re.match(r"\s*([1-9][0-9]*)", os.environ.get(name, "")) for name in _SHARES)
    return [int(share[1]) for share in shares if share][:1]


def _quotas() -> Iterator[int]:
    """joblib reads only the topmost group's quota, and each below it binds too."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        group = Path(name.lstrip("/"))
        for folder in (_GROUPS / controllers / one for one in (group, *group.parents)):
            with suppress(OSError, ValueError):  # no limit is written as max, or as -1
                words = " ".join((folder / file).read_text() for file in files).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield math.ceil(quota / period)
