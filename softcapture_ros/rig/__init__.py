"""A rig's names and conventions, and the diagnosis behind `softcapture check`."""
