#!/bin/bash
# A sweep on every core of a Slurm allocation. Activate the environment that has cqga-dist, then for instance:
#
#     sbatch --nodes=4 --time=8:00:00 sweep.sbatch --output results/paper --replications 30
#
# What follows the script's name goes to `cqga-dist sweep`. Shortly before its time runs out the job requeues itself,
# and the sweep resumes. docs/cluster.md has more.
#SBATCH --job-name=cqga-dist
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -euo pipefail

# A token for this start of this job alone. It travels in the environment, which other users cannot read.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
# Ray's sockets need a short path on the node's own disk, which a job's TMPDIR often is not.
export RAY_TMPDIR=/tmp/ray-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}
unset RAY_ADDRESS

# This script runs on the first node, which becomes the head.
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head_ip=$(getent ahostsv4 "${nodes[0]}" | awk '$1 !~ /^127\./ && !found++ {print $1}')
head_ip=${head_ip:-$(hostname -I | awk '{print $1}')}
port=$(python -c '
import random, socket, sys
for port in random.sample(range(20000, 30000), 100):
    if socket.socket().connect_ex((sys.argv[1], port)):
        sys.exit(print(port))
' "$head_ip")

# Each node offers what Slurm gave it. `ray stop` would also end your other jobs' Ray, so Slurm ends this one.
# Without --export=ALL, a restricted export setting of the job or the site would keep the token from Ray.
start_ray() {
    srun --export=ALL --overlap --whole --cpu-bind=none --nodes=1 --ntasks=1 --nodelist="$1" bash -c '
        ulimit -n hard
        memory=$(python -P -c "from cqga_dist.engines.limits import usable_memory; print(usable_memory())")
        exec python -P -m cqga_dist.engines.quiet_ray start --block --num-cpus="$SLURM_CPUS_ON_NODE" \
            --memory="$memory" --object-store-memory=500000000 "$@"
    ' ray "${@:2}" >/dev/null &
}
start_ray "${nodes[0]}" --head --node-ip-address="$head_ip" --port="$port" --include-dashboard=false
head=$!
until python -c 'import socket, sys; socket.create_connection(sys.argv[1:], 5)' "$head_ip" "$port" 2>/dev/null; do
    kill -0 "$head" 2>/dev/null || { echo "Ray's head did not start on ${nodes[0]}." >&2; exit 1; }
    sleep 1
done
# A node that joins late still gets work, and a node that dies has its runs redone: --no-kill keeps the job alive.
for node in "${nodes[@]:1}"; do
    start_ray "$node" --address="$head_ip:$port"
done
# The sweep must find the head's own node up.
for _ in {1..120}; do
    [[ -e $RAY_TMPDIR/ray/ray_current_cluster ]] && break
    sleep 1
done

cqga-dist sweep --address "$head_ip:$port" "$@" &
sweep=$!
trap 'kill "$sweep"; wait "$sweep" || true; scontrol requeue "$SLURM_JOB_ID"' USR1
wait "$sweep"
