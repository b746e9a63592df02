"""Checks a strip layout with no tolerance at all, as a claim to a record needs. It uses nothing of gpunest.

The layout is a table of item, rotation, x and y. All lengths are counted in whole millionths and rotations are
quarter turns, so no coordinate is rounded, and shapely's predicates are exact.
"""

import argparse
import csv
import json
import sys
from collections import Counter
from decimal import Decimal
from itertools import combinations
from pathlib import Path

import shapely

UNITS = 10**6
INTERIORS_MEET = "T********"


def in_units(length):
    units = Decimal(length) * UNITS
    if units % 1:
        sys.exit(f"{length} is not a whole number of millionths")
    return int(units)


def placed(item, row):
    angle = Decimal(row["rotation"])
    if angle % 90 or angle not in item["allowed_orientations"]:
        sys.exit(f"item {item['id']} is turned by {angle}, which is not an allowed quarter turn")
    corners = [(in_units(x), in_units(y)) for x, y in item["shape"]["data"]]
    for _ in range(int(angle) // 90 % 4):
        corners = [(-y, x) for x, y in corners]
    return shapely.Polygon([(x + in_units(row["x"]), y + in_units(row["y"])) for x, y in corners])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=Path, help="in the JSON of sparrow, with simple polygons")
    parser.add_argument("layout", type=Path)
    parser.add_argument("--height", type=Decimal, help="of the strip, in place of the job's")
    options = parser.parse_args()
    job = json.loads(options.job.read_text(), parse_float=Decimal)
    items, height = (
        {str(item["id"]): item for item in job["items"]},
        in_units(options.height or job["strip_height"]),
    )
    rows = list(csv.DictReader(options.layout.read_text().splitlines()))
    if Counter(row["item"] for row in rows) != {name: item["demand"] for name, item in items.items()}:
        sys.exit("the layout does not hold each item as often as it is wanted")
    polygons = [placed(items[row["item"]], row) for row in rows]
    left, bottom, length, top = shapely.total_bounds(polygons)
    if left < 0 or bottom < 0 or top > height:
        sys.exit("a part leaves the strip")
    for (first, one), (second, other) in combinations(enumerate(polygons, 1), 2):
        if one.relate_pattern(other, INTERIORS_MEET):
            sys.exit(f"parts {first} and {second} overlap")
    print(f"valid: length {length / UNITS}, density {shapely.area(polygons).sum() / length / height:.4%}")


if __name__ == "__main__":
    main()
