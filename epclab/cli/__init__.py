"""The `epclab` command: `arguments` lists the flags, `main` starts it, and each subcommand has a file of its name."""
