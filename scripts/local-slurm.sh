#!/usr/bin/env bash
# Runs a command inside a real two-node SLURM on this machine: local-slurm.sh COMMAND...
# It needs root, slurm-wlm, munge and iproute2. The cluster has its own network, mount and process namespaces,
# so it can reach nothing else, and it ends with the command. LOCAL_SLURM_SETTINGS adds lines to its slurm.conf.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    (($#)) || set -- bash
    exec unshare --net --mount --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
shift

ip link set lo up
ip address add 127.0.0.2/8 dev lo # Name look-up fails without an address besides 127.0.0.1.

# Only the cluster sees this mount, and it ends with the daemons, which write to it until the last moment.
state=/var/spool
mount -t tmpfs -o mode=755 tmpfs "$state"
mkdir "$state"/{controller,tmp-node1,tmp-node2}
(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" --pid-file="$state/munge.pid" \
    --log-file="$state/munge.log" --seed-file="$state/munge.seed"

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket,cred_expire=10
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool-%n
TmpFS=$state/tmp-%n
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/%n.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
${LOCAL_SLURM_SETTINGS:-}
NodeName=node1 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=17001 CPUs=2
NodeName=node2 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=17002 CPUs=2
PartitionName=local Nodes=node[1-2] Default=YES State=UP
CONF

slurmctld
for node in node1 node2; do
    # MPICH gives a job's shared memory the same name on every node, so each needs its own /dev/shm.
    unshare --mount sh -c "mount -t tmpfs tmpfs /dev/shm && slurmd -N $node"
done
for _ in {1..60}; do
    if [[ $(sinfo --noheader --format='%D %t' 2>/dev/null) == "2 idle" ]]; then
        "$@"
        exit
    fi
    sleep 0.5
done
echo "error: SLURM did not start" >&2
tail "$state"/*.log >&2
exit 1
