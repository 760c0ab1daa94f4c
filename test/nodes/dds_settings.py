"""The DDS settings that the manual prints, so that those are the ones tested."""

import re
from pathlib import Path

MANUAL = Path(__file__).resolve().parents[2] / "docs/bring-up.md"
THIS_HOST, OTHER_HOST = "192.0.2.1", "192.0.2.2"


def _printed(root, here, there):
    blocks = re.findall(r"```xml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    (block,) = (block for block in blocks if f"<{root}" in block)
    addresses = {THIS_HOST: here, OTHER_HOST: there}
    return re.sub(r"\d+\.\d+\.\d+\.\d+", lambda found: addresses[found[0]], block)


def cyclone_settings(here, there):
    return _printed("CycloneDDS", here, there)


def fast_dds_environment(folder, here, there):
    """Write the profile, and return the variables that name it in each ROS release."""
    (profile := folder / f"{here}.xml").write_text(_printed("profiles", here, there))
    names = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
    return dict.fromkeys(names, str(profile))
