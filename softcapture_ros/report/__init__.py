"""Files and pictures made from a flight."""
