"""Drawings that are easy to misread. cases/drawings/expected.json says how each must be read, and why."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "cases/drawings"
CASES = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join([case["file"], *case["flags"]]))
def test_a_drawing_reads_as_stated(cli, case):
    status, out, err = cli("inspect", FOLDER / case["file"], "--json", *case["flags"])
    may_be_refused = "parts" not in case and "status" not in case
    assert status in ((0, 2) if may_be_refused else (case.get("status", 0),)), err
    found = json.loads(out) if status == 0 else {"warnings": [err]}
    said = " ".join(found["warnings"]).replace(str(FOLDER / case["file"]), "").lower()
    assert [words for words in case.get("says", []) if words.lower() not in said] == []
    assert [words for words in case.get("never_says", []) if words.lower() in said] == []
    assert len(found["warnings"]) <= case.get("most_warnings", 9)
    if "parts" in case:
        parts = found["parts"]
        assert sum(part["quantity"] for part in parts) == case["parts"]
    if "holes" in case:
        assert sum(part["quantity"] * part["holes"] for part in parts) == case["holes"]
    if "area_mm2" in case:
        area = sum(part["quantity"] * part["area"] for part in parts)
        assert area == pytest.approx(case["area_mm2"], rel=0.005)
