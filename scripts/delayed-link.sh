#!/usr/bin/env bash
# Runs two MPI ranks in two network namespaces with a delay between them: delayed-link.sh MILLISECONDS COMMAND...
# It needs root, iproute2, vde-switch, vde-wirefilter and the mpich extra. Nothing outside can be reached.
set -euo pipefail

if [[ $1 != --inside ]]; then
    exec unshare --net --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
delay=$2
shift 2

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
ip link set lo up
for tap in near far; do
    ip tuntap add "$tap" mode tap
done
vde_switch --daemon --hub --tap near --sock "$state/hub" </dev/null >"$state/log" 2>&1
setsid -f sh -c "sleep infinity | wirefilter -v $state/hub:tap://far -d $delay" </dev/null >>"$state/log" 2>&1
unshare --net sleep infinity &
far_side=$!
sleep 1

ip link set far netns "$far_side"
ip address add 10.77.0.1/24 dev near
ip link set near up
nsenter --net --target "$far_side" sh -c 'ip link set lo up; ip address add 10.77.0.2/24 dev far; ip link set far up'

# No shared memory: every message must cross the link.
export MPIR_CVAR_NOLOCAL=1 MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp UCX_TLS=tcp,self
mpirun -n 1 env FI_TCP_IFACE=near UCX_NET_DEVICES=near "$@" : \
    -n 1 nsenter --net --target "$far_side" env FI_TCP_IFACE=far UCX_NET_DEVICES=far "$@"
