# Ray on your own machines, over SSH. Edit the three marked lines, then run
# `ray up cluster.yaml` from this folder. docs/cluster.md has the whole way.
cluster_name: cqga-dist

provider:
  type: local
  head_ip: HEAD_IP  # EDIT
  worker_ips: [WORKER_IP_1, WORKER_IP_2]  # EDIT

auth:
  ssh_user: ubuntu  # EDIT
  # The head gets a copy of this key to reach the workers, so it is one made for the cluster.
  ssh_private_key: ~/.ssh/cqga-dist

# `ray up` copies ~/.ray/auth_token to every node, and creates it first if there is none.
auth_mode: token

# Every node installs this checkout, so that all run the same code.
file_mounts:
  ~/cqga-dist/source/cqga_dist: ./cqga_dist
  ~/cqga-dist/source/pyproject.toml: ./pyproject.toml
  ~/cqga-dist/source/README.md: ./README.md
  ~/cqga-dist/source/LICENSE: ./LICENSE
rsync_exclude: ["**/__pycache__"]

setup_commands:
  - test -x ~/cqga-dist/venv/bin/pip || python3 -m venv ~/cqga-dist/venv
  # Puts `ray` and `cqga-dist` on the path of `ray exec`, `ray attach` and `ray down`.
  - grep -qs cqga-dist/venv ~/.bashrc || echo 'export PATH="$HOME/cqga-dist/venv/bin:$PATH"' >> ~/.bashrc

head_setup_commands:
  - ~/cqga-dist/venv/bin/pip install --quiet "$HOME/cqga-dist/source[cluster]"
  - ~/cqga-dist/venv/bin/pip freeze --exclude cqga-dist > ~/cqga-dist/versions.txt

# A worker that is set up later must not get a newer Ray than the head's, or it could not join.
cluster_synced_files: [~/cqga-dist/versions.txt]
worker_setup_commands:
  - ~/cqga-dist/venv/bin/pip install --quiet --constraint ~/cqga-dist/versions.txt "$HOME/cqga-dist/source[cluster]"

head_start_ray_commands:
  - ray stop
  # Ray 2.61's default autoscaler leaves one of the listed workers unstarted; the earlier one starts all.
  # quiet_ray is `ray` without the report that a head posts to Ray's makers even with usage statistics off.
  - >-
    ulimit -n hard;
    RAY_enable_autoscaler_v2=0 python -P -m cqga_dist.engines.quiet_ray start --head --port=6379
    --autoscaling-config=~/ray_bootstrap_config.yaml --include-dashboard=false --disable-usage-stats

worker_start_ray_commands:
  - ray stop
  # `ray down` stops only the head. A worker's raylet then ends, but its agents would stay, so they are ended with it.
  # The session of its own keeps this from touching any later Ray.
  - >-
    ulimit -n hard; setsid --wait sh -c 'ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats &&
    { (while pgrep -s 0 -x raylet; do sleep 5; done; pkill -KILL -s 0) </dev/null >/dev/null 2>&1 & }'
