"""Control groups as the kernel shows them, in a folder of the test's own."""

import os

import pytest

from cqga_dist.engines import limits

GB = 10**9


@pytest.fixture
def system(tmp_path, monkeypatch):
    def build(groups, mounts, files):
        (tmp_path / "cgroup").write_text(groups)
        (tmp_path / "mountinfo").write_text(mounts.format(tmp_path))
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        return limits.usable_cores(), limits.usable_memory()

    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    return build


V1 = "1 0 0:1 {1} {0}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n2 0 0:2 {1} {0}/memory rw - cgroup cgroup rw,memory\n"
V2 = "1 0 0:1 / {0}/fs rw shared:9 - cgroup2 cgroup2 rw,nsdelegate\n"


def test_v2_limits_above_the_process_s_own_group(system):
    files = {
        "fs/slurm/job/cpu.max": "250000 100000",
        "fs/slurm/job/memory.max": GB,
        "fs/slurm/job/step/cpu.max": "max 100000",
        "fs/slurm/job/step/memory.max": "max",
        "fs/slurm/other/memory.max": 1,
    }
    assert system("0::/slurm/job/step\n", V2, files) == (3, 0.8 * GB)


def test_v1_limits_above_the_process_s_own_group(system):
    files = {
        "cpu/job/cpu.cfs_quota_us": 400000,
        "cpu/job/cpu.cfs_period_us": 100000,
        "cpu/job/step/cpu.cfs_quota_us": -1,
        "cpu/job/step/cpu.cfs_period_us": 100000,
        "memory/user/memory.limit_in_bytes": GB,
        "memory/user/job/memory.limit_in_bytes": 2**63 - 4096,
    }
    groups = "4:memory:/user/job\n2:cpu,cpuacct:/job/step\n0::/\n"
    assert system(groups, V1.replace("{1}", "/"), files) == (4, 0.8 * GB)


def test_a_v1_container_whose_mount_is_its_own_group(system):
    files = {"cpu/cpu.cfs_quota_us": 50000, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": GB}
    groups = "4:memory:/docker/a\n2:cpu,cpuacct:/docker/a\n"
    assert system(groups, V1.replace("{1}", "/docker/a"), files) == (1, 0.8 * GB)


def test_without_control_groups_the_machine_is_the_limit(system):
    assert system("", "", {})[0] == 64
