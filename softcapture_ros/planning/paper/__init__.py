"""The paper's own algorithm, which is the benchmark's baseline."""
