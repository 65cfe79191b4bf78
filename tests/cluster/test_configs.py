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
