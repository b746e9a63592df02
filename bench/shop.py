"""Times the commands of a large shop file: 10,000 lines of parts, and 2,000 remnants of 20 materials."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely

import gpunest

PARTS, REMNANTS, MATERIALS = 10_000, 2_000, 20


def timed(folder, *words):
    started = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "gpunest", "shop", *words], cwd=folder, check=True, capture_output=True
    )
    print(f"{time.monotonic() - started:6.2f} s  gpunest shop {' '.join(words)}", flush=True)


def remnant(number, length, width):
    outline = shapely.box(0, 0, length, width) - shapely.box(0, 0, length / 3, width / 3)
    return gpunest.Sheet(outline, name=f"R{number}", count=1, material=f"M{number % MATERIALS}")


def main():
    random = np.random.default_rng(1)
    sizes = random.integers(50, 400, (PARTS, 2))
    lines = [f"P{number},{x},{y},M{number % MATERIALS}" for number, (x, y) in enumerate(sizes)]
    stock = [remnant(number, *size) for number, size in enumerate(random.integers(300, 1250, (REMNANTS, 2)))]
    stock += [gpunest.Sheet.rectangle(2500, 1250, material=f"M{number}") for number in range(MATERIALS)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "order.csv").write_text("\n".join(["name,length,width,material", *lines]))
        gpunest.Shop(Path(folder, "shop.db")).add_stock(stock)
        timed(folder, "order", "order.csv")
        timed(folder, "plan", "--time", "20")
        for _ in range(3):
            timed(folder, "status", "--json")
            timed(folder, "status")


if __name__ == "__main__":
    main()
