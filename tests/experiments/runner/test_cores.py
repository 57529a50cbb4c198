import joblib
import pytest

from microcarlo.experiments.runner import cores
from microcarlo.experiments.runner.pools import open_pool


@pytest.fixture(autouse=True)
def node(tmp_path, monkeypatch):
    """A machine of 64 cores, with its control groups in tmp_path."""
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(cores, "_MEMBERSHIP", tmp_path / "self")
    for name in cores._SHARES:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("variables", "share"),
    [
        ({}, 64),
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, 4),
        ({"SLURM_CPUS_PER_TASK": "", "SLURM_JOB_CPUS_PER_NODE": "8(x2),4"}, 8),
        ({"SLURM_CPUS_PER_TASK": "128"}, 64),
        ({"SLURM_CPUS_PER_TASK": "0", "NSLOTS": "many"}, 64),
    ],
)
def test_a_schedulers_share_is_the_default(monkeypatch, variables, share):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert [open_pool(jobs, "local", None).size for jobs in (None, -1, 7)] == [share, share, 7]


@pytest.mark.parametrize(
    "files",
    [
        {"self": "0::/job/step", "job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"},
        {
            "self": "5:memory:/other\n3:cpu,cpuacct:/job",
            "cpu,cpuacct/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
            "cpu,cpuacct/job/cpu.cfs_quota_us": "300000",
            "cpu,cpuacct/job/cpu.cfs_period_us": "100000",
        },
    ],
    ids=["version 2", "version 1"],
)
def test_the_quota_of_a_nested_control_group(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cores.available_cores() == 3
