import re

import pytest
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config

from tests.helpers import ROOT


def load(name):
    return yaml.safe_load((ROOT / name).read_text())


@pytest.mark.parametrize("name", ["cluster.yaml", "cluster-aws.yaml"])
def test_config_passes_ray_s_schema_and_is_closed(name):
    config = load(name)
    validate_config(prepare_config(load(name)))
    assert config["auth_mode"] == "token"
    assert "--include-dashboard=false" in config["head_start_ray_commands"][-1]
    assert all((ROOT / source).exists() for source in config["file_mounts"].values())


def test_the_cloud_scales_from_zero_within_the_user_s_own_group():
    types = load("cluster-aws.yaml")["available_node_types"]
    assert types["worker"]["min_workers"] == 0 < types["worker"]["max_workers"]
    assert all(kind["node_config"]["SecurityGroupIds"] for kind in types.values())


@pytest.mark.parametrize("name", ["cluster.yaml", "cluster-aws.yaml"])
def test_workers_install_only_the_head_s_versions(name):
    config = prepare_config(load(name))
    (versions,) = config["cluster_synced_files"]
    assert config["head_setup_commands"][-1].endswith(f"> {versions}")
    installs = [command for command in config["worker_setup_commands"] if "pip install" in command]
    assert installs and all(f"--constraint {versions}" in command for command in installs)


def test_slurm_passes_the_token_on_and_outlives_a_node():
    """Guards against a site's restricted export, and against one dead node ending the allocation."""
    script = (ROOT / "sweep.sbatch").read_text()
    steps = [line for line in script.splitlines() if re.search(r"\bsrun\b", line) and not line.startswith("#")]
    assert steps and all("--export=ALL" in step for step in steps)
    assert "#SBATCH --no-kill" in script
