"""A DDS domain of one's own, which no other host can hear or reach. Nothing here imports ROS."""

from __future__ import annotations

import contextlib
import importlib.metadata
import json
import os
import random
import socket
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from softcapture_ros.atomic import write_text
from softcapture_ros.errors import SoftCaptureError

_DOMAINS = range(1, 102)  # the ports of higher ones are among those that Linux hands out
_KILTED_RCLPY = 9
_OVERRIDDEN = (
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
)
_SETTINGS = (
    *_OVERRIDDEN,
    *("FASTDDS_DEFAULT_PROFILES_FILE", "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_DOMAIN_ID"),
)
SCRATCH, _NOTE = "softcapture-", "demo.json"  # how a demo's temporary folder begins, and its note
_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>16</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>loopback</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
"""


@contextlib.contextmanager
def private_domain(folder: Path) -> Iterator[dict[str, str]]:
    """Yield a whole environment for nodes, on a domain that nothing else on this host is using."""
    profile = folder / "loopback.xml"
    write_text(profile, _PROFILE)
    environment = {name: value for name, value in os.environ.items() if name not in _OVERRIDDEN}
    environment["FASTDDS_DEFAULT_PROFILES_FILE"] = str(profile)
    if not _is_after_jazzy():  # later ones warn of the old name
        environment["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(profile)
    # With LOCALHOST, Fast DDS sets the profile aside and listens on every interface.
    is_fast_dds = "fastrtps" in (environment.get("RMW_IMPLEMENTATION") or "fastrtps")
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SYSTEM_DEFAULT" if is_fast_dds else "LOCALHOST"
    if not is_fast_dds:
        environment["ROS_LOCALHOST_ONLY"] = "1"  # the only setting that Humble knows

    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        first_port = 7400 + 250 * domain  # as RTPS numbers them
        with contextlib.ExitStack() as held:
            try:
                held.enter_context(_bound(first_port + 249))  # keeps other runs like this one away
                for participant in range(4):
                    _bound(first_port + 10 + 2 * participant).close()
            except OSError:
                continue
            yield environment | {"ROS_DOMAIN_ID": str(domain)}
            return
    raise SoftCaptureError("no DDS domain is free on 127.0.0.1; is the loopback interface up?")


class Demo(NamedTuple):
    """One that is running, and the environment variables with which to reach it."""

    namespace: str
    settings: dict[str, str]


def leave_note(folder: Path, environment: Mapping[str, str], namespace: str) -> None:
    """Tell this user's other programs how to reach a demo, for as long as its folder lasts."""
    settings = {name: environment[name] for name in _SETTINGS if name in environment}
    note = {"pid": os.getpid(), "namespace": namespace, "settings": settings}
    write_text(folder / _NOTE, json.dumps(note))


def running_demos() -> Iterator[Demo]:
    """Yield those of this user."""
    for file in Path(tempfile.gettempdir()).glob(f"{SCRATCH}*/{_NOTE}"):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            if file.stat().st_uid == os.getuid():
                note = json.loads(file.read_text(encoding="utf-8"))
                os.kill(note["pid"], 0)  # one that was killed leaves its folder
                known = {k: str(v) for k, v in dict(note["settings"]).items() if k in _SETTINGS}
                yield Demo(str(note["namespace"]), known)


def join(demo: Demo) -> None:
    """Put this process on a demo's domain. It must not have started ROS yet."""
    for name in _OVERRIDDEN:
        os.environ.pop(name, None)
    os.environ.update(demo.settings)


def _is_after_jazzy() -> bool:
    try:
        return int(importlib.metadata.version("rclpy").partition(".")[0]) >= _KILTED_RCLPY
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return False


def _bound(port: int) -> socket.socket:
    claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        claim.bind(("127.0.0.1", port))
    except OSError:
        claim.close()
        raise
    return claim
