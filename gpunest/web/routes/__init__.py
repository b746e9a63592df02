"""The HTTP interface. docs/server.md describes it."""
