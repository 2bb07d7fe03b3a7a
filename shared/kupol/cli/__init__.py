"""The `kupol` command. Each module adds its subcommands with `register`."""
