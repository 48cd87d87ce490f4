#!/usr/bin/env bash
# Run the quick config through a real one-node Slurm, and compare its claims with a local run's.
# Slurm lives in namespaces of its own: it sees only loopback, and ends with this script. Arguments go to both runs.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ "${1:-}" != inside ]; then
  [ "$(id -u)" = 0 ] || { echo "make test-cluster needs root." >&2; exit 2; }
  if ! type slurmctld slurmd sbatch munged ip pkill > /dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends slurmctld slurmd slurm-client munge iproute2 procps
  fi
  exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc bash "$0" inside "$@"
fi
shift

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
chmod 755 "$state"
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # without an address other than 127.0.0.1, the resolver finds none
hostname localhost
mkdir "$state"/{etc,controller,node}
cat > "$state/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
MpiDefault=none
MinJobAge=43200
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
mount --bind "$state/etc" /etc/slurm
mungekey --create --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" --pid-file "$state/munge.pid" \
  --log-file "$state/munge.log" --seed-file "$state/munge.seed"
slurmctld
slurmd -N localhost
for _ in $(seq 30); do [ "$(sinfo --noheader --format %T)" = idle ] && break; sleep 1; done
[ "$(sinfo --noheader --format %T)" = idle ] || { tail "$state"/*.log >&2; exit 1; }

run() { .venv/bin/python -m lifemix.pipeline "${@:2}" --configfile workflow/configs/quick.yaml --config download=False "name=$1"; }
rm -rf results/test-cluster results/test-local
slurm=(--profile workflow/profiles/slurm --slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 5)
await() { for _ in $(seq 120); do eval "$1" && return; sleep 0.5; done; echo "It never came to pass: $1" >&2; exit 1; }

# The partition is closed, so the jobs stay queued until the launcher's death cancels them.
scontrol update PartitionName=test State=DOWN
run test-cluster "$@" "${slurm[@]}" &
await '[ "$(squeue --noheader | wc -l)" -gt 2 ]'
pkill -KILL --full -- '-m lifemix.pipeline .*--profile'
await '[ -z "$(squeue --noheader)" ]'
echo "The launcher's death left no job queued."
scontrol update PartitionName=test State=UP

run test-cluster "$@" "${slurm[@]}"
completed=$(squeue --noheader --states completed | wc -l)
echo "Slurm completed $completed jobs."
[ "$completed" -gt 0 ]
run test-local "$@"
.venv/bin/lifemix diff --tolerance 0 results/test-local/claims.csv results/test-cluster/claims.csv
