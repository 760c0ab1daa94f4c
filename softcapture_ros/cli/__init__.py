"""The `softcapture` command, one file per subcommand."""
