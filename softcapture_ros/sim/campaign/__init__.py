"""Many random variations of one scenario, and the journal that lets them resume."""
