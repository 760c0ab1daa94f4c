"""What is wrong with a rig, from what was heard of it. `softcapture check` prints the findings."""
