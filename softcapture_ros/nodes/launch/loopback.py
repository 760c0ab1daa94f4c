"""A DDS domain of one's own, which no other host can hear or reach. Nothing here imports ROS."""

from __future__ import annotations

import contextlib
import importlib.metadata
import os
import random
import socket
from collections.abc import Iterator
from pathlib import Path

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
