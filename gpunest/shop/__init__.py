"""The shop file: orders, the rack and numbered sheets, in one SQLite file. It is the only part with state."""
