"""The adapter node, with the link that the manual prints."""

import functools
import re
import sys
from pathlib import Path

from softcapture_ros.nodes import entry
from softcapture_ros.nodes.adapters import adapter_node

MANUAL = Path(__file__).resolve().parents[3] / "docs/adapters.md"

if __name__ == "__main__":
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    exec(example, names := {})
    adapter_node.AdapterNode = functools.partial(adapter_node.AdapterNode, names["LINK"])
    sys.exit(entry.main("adapter_node"))
