# Ray on AWS, growing to a sweep's demand and shrinking after it. This file passes Ray's schema but has
# never been launched. Edit the marked lines and read docs/cluster.md first: machines cost money.
cluster_name: cqga-dist
max_workers: 16
upscaling_speed: 4.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2  # EDIT
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

auth_mode: token

head_node_type: head
available_node_types:
  head:
    # The head only drives the sweep and keeps its results.
    resources: {CPU: 0}
    node_config:
      InstanceType: m7a.xlarge
      ImageId: &image ami-00000000000000000  # EDIT: Ubuntu 24.04 for amd64 in your region
      # A group that Ray makes itself opens SSH to the world. Yours should admit itself, and you on port 22.
      SecurityGroupIds: &groups [sg-00000000000000000]  # EDIT
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 200, VolumeType: gp3}
  worker:
    min_workers: 0
    max_workers: 16
    resources: {}
    node_config:
      InstanceType: c7a.4xlarge
      ImageId: *image
      SecurityGroupIds: *groups
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 40, VolumeType: gp3}
      # A reclaimed machine's runs go on from their checkpoints.
      InstanceMarketOptions: {MarketType: spot}

file_mounts:
  ~/cqga-dist/source/cqga_dist: ./cqga_dist
  ~/cqga-dist/source/pyproject.toml: ./pyproject.toml
  ~/cqga-dist/source/README.md: ./README.md
  ~/cqga-dist/source/LICENSE: ./LICENSE
rsync_exclude: ["**/__pycache__"]

setup_commands:
  - cloud-init status --wait; sudo apt-get update -q && sudo apt-get install -qy python3-venv tmux
  - test -x ~/cqga-dist/venv/bin/pip || python3 -m venv ~/cqga-dist/venv
  - grep -qs cqga-dist/venv ~/.bashrc || echo 'export PATH="$HOME/cqga-dist/venv/bin:$PATH"' >> ~/.bashrc

head_setup_commands:
  - ~/cqga-dist/venv/bin/pip install --quiet "$HOME/cqga-dist/source[cluster]" boto3
  - ~/cqga-dist/venv/bin/pip freeze --exclude cqga-dist > ~/cqga-dist/versions.txt

# A worker that is set up later must not get a newer Ray than the head's, or it could not join.
cluster_synced_files: [~/cqga-dist/versions.txt]
worker_setup_commands:
  - ~/cqga-dist/venv/bin/pip install --quiet --constraint ~/cqga-dist/versions.txt "$HOME/cqga-dist/source[cluster]"

head_start_ray_commands:
  - ray stop
  # quiet_ray is `ray` without the report that a head posts to Ray's makers even with usage statistics off.
  - >-
    ulimit -n hard;
    python -P -m cqga_dist.engines.quiet_ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
    --include-dashboard=false --disable-usage-stats

worker_start_ray_commands:
  - ray stop
  - ulimit -n hard; ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
