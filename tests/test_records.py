"""The check behind a claim to a record."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

BENCH = Path(__file__).parents[1] / "bench"


def verdict(job, layout, *options):
    command = [sys.executable, BENCH / "zero_tolerance.py", job, layout, *options]
    ended = subprocess.run(command, capture_output=True, text=True)
    return ended.returncode, (ended.stdout + ended.stderr).strip()


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("0,180,0.3,0.1", (0, "valid: length 0.3, density 100.0000%")),
        ("0,180,0.299999,0.1", (1, "a part leaves the strip")),
        ("0,0,0.299999,0", (1, "parts 1 and 2 overlap")),
        ("0,0,0.3,0.000001", (1, "a part leaves the strip")),
        ("0,90,1,0", (1, "item 0 is turned by 90, which is not an allowed quarter turn")),
        ("0,0,0.3000001,0", (1, "0.3000001 is not a whole number of millionths")),
        ("", (1, "the layout does not hold each item as often as it is wanted")),
    ],
)
def test_parts_may_touch_and_no_more(tmp_path, second, expected):
    wedge = {"type": "simple_polygon", "data": [[0, 0], [0.3, 0], [0, 0.1]]}
    item = {"id": 0, "demand": 2, "allowed_orientations": [0, 180], "shape": wedge}
    (job := tmp_path / "job.json").write_text(json.dumps({"items": [item], "strip_height": 0.1}))
    (layout := tmp_path / "layout.csv").write_text(f"item,rotation,x,y\n0,0,0,0\n{second}")
    assert verdict(job, layout) == expected


@pytest.mark.parametrize(
    ("name", "length", "density"),
    [
        ("blaz1", 25.041988, 86.2465),
        ("dagli", 56.072348, 90.196),
        ("gardeyn8", 47932.55227, 92.485),
        ("marques", 74.8, 92.4774),
        ("shapes1", 51.496, 77.474),
    ],
)
def test_the_records_hold(shared, name, length, density):
    job, layout = shared / f"instances/strip/{name}.json", BENCH / f"records/{name}.csv"
    assert verdict(job, layout) == (0, f"valid: length {length}, density {density:.4f}%")


@pytest.mark.parametrize(
    ("name", "height", "length", "density"),
    [("blaz1", 15, 25.043718, 86.2492), ("shapes1", 40, 51.5, 77.4757)],
)
def test_two_records_hold_on_the_classic_widths(shared, name, height, length, density):
    job, records = shared / f"instances/strip/{name}.json", BENCH / "records"
    valid = f"valid: length {length}, density {density:.4f}%"
    assert verdict(job, records / f"{name}_{height}.csv", f"--height={height}") == (0, valid)
    assert verdict(job, records / f"{name}.csv", f"--height={height}") == (1, "a part leaves the strip")
