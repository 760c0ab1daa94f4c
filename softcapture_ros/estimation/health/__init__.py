"""Tests of the data against each other, against the commands, and against physics."""
