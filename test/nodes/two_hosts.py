"""Two network namespaces joined by a cable, with no route to anywhere else.

Each namespace belongs to a process and has no name, so none is left even if the test is killed.
"""

import json
import os
import shutil
import subprocess
import time
import uuid
from pathlib import Path

from dds_settings import OTHER_HOST, THIS_HOST, cyclone_settings, fast_dds_environment

from softcapture_ros.nodes.launch import supervisor

_OURS, _MACHINE_ID = Path("/proc/self/ns"), Path("/etc/machine-id")
_TOOLS = {"ip": "iproute2", "nft": "nftables", "nsenter": "util-linux", "setpriv": "util-linux"}


def obstacle():
    """Return why namespaces cannot be made here, if they cannot."""
    if os.geteuid():
        return "network namespaces need root"
    if missing := sorted({package for tool, package in _TOOLS.items() if not shutil.which(tool)}):
        return f"needs apt install {' '.join(missing)}"
    for trial in ("ip link add name near type veth peer name far", "nft add table ip trial"):
        done = subprocess.run(
            ["unshare", "--net", "--mount", *trial.split()], capture_output=True, check=False
        )
        if done.returncode:
            return f"`{trial}` fails in a new namespace: {done.stderr.decode().strip()}"
    return ""


class Host:
    def __init__(self, folder, address, peer):
        self.address, self.processes = address, []
        self._holder = subprocess.Popen(
            ["unshare", "--net", "--mount", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._holder.stdout.readline()
        self.pid = str(self._holder.pid)
        for kind in ("net", "mnt"):
            assert Path(f"/proc/{self.pid}/ns/{kind}").readlink() != (_OURS / kind).readlink()
        self._inside = ["nsenter", "--target", self.pid, "--net", "--mount"]
        # Fast DDS takes a peer with the same machine ID for a local one, and drops its address.
        if _MACHINE_ID.exists():
            (identity := folder / f"{address}.id").write_text(uuid.uuid4().hex + "\n")
            self.run("mount", "--bind", identity, _MACHINE_ID)
        self.environment = os.environ | {
            "CYCLONEDDS_URI": cyclone_settings(address, peer),
            **fast_dds_environment(folder, address, peer),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
            "ROS_DOMAIN_ID": "42",
            "ROS_LOG_DIR": str(folder),
        }

    def run(self, *command):
        inside = [*self._inside, *command]
        return subprocess.run(inside, stdout=subprocess.PIPE, text=True, check=True).stdout

    def start(self, command, **options):
        inside = [*self._inside, "setpriv", "--pdeathsig", "TERM", *command]
        self.processes.append(subprocess.Popen(inside, env=self.environment, text=True, **options))
        return self.processes[-1]

    def lose(self, percent):
        """Drop this share of the packets that come over the cable, and count afresh."""
        chance = "" if percent == 100 else f"numgen random mod 100 < {percent}"
        rules = [
            "flush ruleset",
            "add table ip faults",
            "add chain ip faults in { type filter hook input priority 0; }",
            "add rule ip faults in iifname cable counter",
            f"add rule ip faults in iifname cable {chance} counter drop" if percent else "",
        ]
        self.run("nft", "; ".join(filter(None, rules)))

    def counts(self):
        """Return how many packets have come since `lose`, and how many of them were dropped."""
        entries = json.loads(self.run("nft", "--json", "list", "ruleset"))["nftables"]
        parts = [part for entry in entries if "rule" in entry for part in entry["rule"]["expr"]]
        return [part["counter"]["packets"] for part in parts if "counter" in part]

    def has_carrier(self):
        links = json.loads(self.run("ip", "--json", "link"))  # asking by name would settle it
        return any(link["ifname"] == "cable" and link["operstate"] == "UP" for link in links)

    def close(self):
        supervisor.stop(self.processes)
        self._holder.communicate()


def connect(stack, folder):
    """Return the two hosts, which `stack` will close."""
    hosts = []
    for address, peer in ((THIS_HOST, OTHER_HOST), (OTHER_HOST, THIS_HOST)):
        hosts.append(Host(folder, address, peer))
        stack.callback(hosts[-1].close)
    far_end = ["peer", "name", "cable", "netns", hosts[1].pid]
    hosts[0].run("ip", "link", "add", "cable", "type", "veth", *far_end)
    for host in hosts:
        host.run("ip", "address", "add", f"{host.address}/24", "dev", "cable")
        for device in ("lo", "cable"):
            host.run("ip", "link", "set", device, "up")
    # Linux takes up to a second over this. A node that starts sooner never uses the cable.
    deadline = time.monotonic() + 10.0
    while not all(host.has_carrier() for host in hosts):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return hosts
