"""A module for each of the client's subcommands. Each has a `main`."""
