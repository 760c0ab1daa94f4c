"""Guidance to a soft capture of a tumbling target."""

import pkgutil

# The generated msg and action modules live in the installed copy, not in the source tree.
__path__ = pkgutil.extend_path(__path__, __name__)
