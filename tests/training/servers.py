"""A real Slurm and a real PostgreSQL, each on loopback and in a temporary folder."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

SLURM = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MessageTimeout=60
ReturnToService=2
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def until(condition, seconds=900):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.3)
    return found


def _program(name, *folders):
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin", *map(str, folders)])
    return shutil.which(name, path=path) or pytest.skip(f"{name} is not installed")


@contextmanager
def _running(command, log, stop=signal.SIGTERM, **options):
    with (
        log.open("w") as file,
        subprocess.Popen(command, stdout=file, stderr=file, **options) as process,
    ):
        try:
            yield
        finally:
            process.send_signal(stop)


@contextmanager
def slurm():
    """Yield the environment in which Slurm's commands reach a cluster of one node."""
    munged, *daemons = map(_program, ("munged", "slurmctld", "slurmd"))
    if os.geteuid():
        pytest.skip("Slurm's daemons need root")
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder, host = Path(name), socket.gethostname().partition(".")[0]
        (folder / "key").write_bytes(os.urandom(1024))
        (folder / "key").chmod(0o600)
        for part in ("state", "spool"):
            (folder / part).mkdir()
        settings = SLURM.format(host=host, folder=folder, ports=[free_port(), free_port()])
        (folder / "slurm.conf").write_text(settings)
        environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf")}
        environment |= {"MASTER_ADDR": "127.0.0.1", "GLOO_SOCKET_IFNAME": "lo"}
        files = {"key-file": "key", "socket": "munge.sock", "pid-file": "pid", "seed-file": "seed"}
        options = [f"--{option}={folder / file}" for option, file in files.items()]
        stack.enter_context(_running([munged, "-F", "--force", *options], folder / "munged.log"))
        until((folder / "munge.sock").exists, 60)
        for daemon in daemons:
            log = folder / f"{Path(daemon).name}.log"
            stack.enter_context(_running([daemon, "-D"], log, env=environment, cwd=folder))

        def ask(*words):
            return subprocess.run(words, env=environment, capture_output=True, text=True).stdout

        until(lambda: "idle" in ask("sinfo"), 120)
        try:
            yield environment
        finally:
            ask("scancel", "--partition=main")
            until(lambda: not ask("squeue", "--noheader"), 120)


@contextmanager
def postgres():
    """Yield the URL of an empty database."""
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    initdb, server, ready = (_program(x, *folders) for x in ("initdb", "postgres", "pg_isready"))
    with tempfile.TemporaryDirectory() as name:
        owner = {"cwd": name} | ({} if os.geteuid() else {"user": "postgres"})  # It refuses root.
        if "user" in owner:
            shutil.chown(name, "postgres")
        data, port = f"{name}/data", str(free_port())
        command = [initdb, data, "--username=anna", "--auth=trust", "--no-sync"]
        subprocess.run(command, check=True, capture_output=True, **owner)
        address = ["-h", "127.0.0.1", "-p", port]
        command = [server, "-D", data, "-k", name, "-F", *address]
        with _running(command, Path(name, "log"), signal.SIGINT, **owner):  # TERM awaits clients.
            until(lambda: not subprocess.run([ready, "-q", *address]).returncode, 120)
            yield f"postgresql://anna:secret@127.0.0.1:{port}/postgres"
