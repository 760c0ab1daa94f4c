"""All of the benchmark. `sections.py` lists the modules that measure something."""
