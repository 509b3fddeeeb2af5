#!/bin/sh
# A one-node Slurm that keeps its files in the current folder and runs until stdin closes.
# As the first process of its PID namespace, this shell takes every daemon and job with it when it ends.
set -eu

ip link set lo up
# The resolver finds no address at all while 127.0.0.1 is the only one.
ip address add 127.0.0.2/8 dev lo

host=$(uname -n | cut -d. -f1)
mkdir state spool
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
SlurmctldLogFile=$PWD/slurmctld.log
SlurmdLogFile=$PWD/slurmd.log
TmpFS=$PWD
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=12
PartitionName=test Nodes=$host Default=YES State=UP
END

(umask 077 && head -c 128 /dev/urandom >munge.key)
# --force accepts a socket in a folder that other users cannot enter.
munged --force --socket="$PWD/munge.socket" --key-file="$PWD/munge.key" --pid-file="$PWD/munged.pid" \
    --log-file="$PWD/munged.log" --seed-file="$PWD/munged.seed"
slurmctld
slurmd
touch started
read -r _ || true
