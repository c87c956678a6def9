"""The memory guard sees a limit on any control group around the process."""

import pytest

import degreeprior as dp
from degreeprior.base import memory

VERSIONS = {
    "cgroup2": ("0::", "memory.max", "max", "memory.current", "inactive_file"),
    "cgroup": (
        "5:cpu:/other\n4:memory:",
        "memory.limit_in_bytes",
        2**63 - 4096,
        "memory.usage_in_bytes",
        "total_inactive_file",
    ),
}


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("limited", ["", "job_7", "job_7/step_0"])
@pytest.mark.parametrize("root", ["", "/docker/abc"], ids=["host", "container"])
def test_the_room_is_a_limit_less_what_the_group_holds(
    tmp_path, monkeypatch, version, limited, root
):
    entry, limit, unlimited, usage, cached = VERSIONS[version]
    mount = tmp_path / "groups"
    (tmp_path / "cgroup").write_text(f"{entry}{root}/job_7/step_0\n")
    (tmp_path / "mountinfo").write_text(
        "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n"
        f"30 22 0:26 {root or '/'} {mount} rw shared:4 - {version} {version} rw,memory\n"
    )
    for name in ("", "job_7", "job_7/step_0"):
        (mount / name).mkdir()
        (mount / name / limit).write_text(f"{300_000_000 if name == limited else unlimited}\n")
        (mount / name / usage).write_text("280000000\n")
        (mount / name / "memory.stat").write_text(f"anon 200000000\n{cached} 80000000\n")
    monkeypatch.setattr(memory, "_SELF", tmp_path)
    memory.require_memory(0.9e8, "This", "")
    with pytest.raises(dp.TooLargeError, match=r"0\.1 GB is available"):
        memory.require_memory(1.1e8, "This", "")


def test_a_system_without_control_groups_has_only_its_other_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_SELF", tmp_path)
    memory.require_memory(1e8, "This", "")
    with pytest.raises(dp.TooLargeError):
        memory.require_memory(1e18, "This", "")
