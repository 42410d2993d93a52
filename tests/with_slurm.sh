#!/bin/bash
# Runs a command beside a private one-node Slurm, which listens on loopback only and has no accounting.
#     tests/with_slurm.sh pytest -m cluster
# Needs Debian's slurmctld, slurmd, slurm-client and munge. The system's own Slurm, if any, is not touched.
set -euo pipefail
PATH=$PATH:/usr/sbin
for program in munged mungekey slurmctld slurmd sbatch; do
    command -v $program >/dev/null || { echo "$program is not installed" >&2; exit 1; }
done

folder=$(mktemp -d "${TMPDIR:-/tmp}/aurora-slurm.XXXXXX")
chmod 755 "$folder"
export SLURM_CONF=$folder/slurm.conf
daemons=()

stop() {
    set +e
    timeout 10 scancel --partition=test 2>/dev/null
    for _ in $(seq 50); do
        [ -z "$(timeout 2 squeue --noheader 2>/dev/null)" ] && break
        sleep 0.2
    done
    kill "${daemons[@]}" 2>/dev/null
    wait
    rm -rf "$folder"
}
trap stop EXIT

read -r controller_port node_port < <(python3 -c '
import socket
pair = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in pair))')

# The node claims more than it has, so that jobs run side by side on a small machine.
# The small MaxArraySize makes the tests split their arrays.
mkdir "$folder/state" "$folder/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=private
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$folder/munge.socket
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0,bf_interval=1,requeue_delay=1
SlurmdParameters=config_overrides
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
MaxArraySize=3
KillWait=5
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=test Nodes=localhost Default=YES MaxTime=600 PriorityTier=1
PartitionName=urgent Nodes=localhost MaxTime=10 PriorityTier=2
CONF

mungekey --create --keyfile="$folder/munge.key"
munged --foreground --force --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
    --pid-file="$folder/munged.pid" --seed-file="$folder/munged.seed" >"$folder/munged.log" 2>&1 &
daemons+=($!)
for _ in $(seq 100); do
    [ -S "$folder/munge.socket" ] && break
    sleep 0.1
done
slurmctld -D >"$folder/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$folder/slurmd.log" 2>&1 &
daemons+=($!)

deadline=$((SECONDS + 60))
until [ "$(sinfo --noheader --partition=test --format=%T 2>/dev/null)" = idle ]; do
    if [ $SECONDS -ge $deadline ]; then
        tail -n 20 "$folder"/*.log >&2
        echo "Slurm did not start" >&2
        exit 1
    fi
    sleep 0.3
done

AURORA_TEST_SLURM=1 "$@"
