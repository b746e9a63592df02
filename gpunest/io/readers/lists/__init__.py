"""Orders and stock lists, as people keep them in spreadsheets."""

from pathlib import Path

LIST_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def is_list(path: Path | str) -> bool:
    return Path(path).suffix.lower() in LIST_SUFFIXES
