"""How soon input past each limit is refused, under a memory cap of 2 GB: limits.py [WORD]"""

import io
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ezdxf
import numpy as np
from PIL import Image

CAP = 2 * 10**9
SQUARE = [[0, 0], [10, 0], [10, 10], [0, 10]]
DRAWING = "nest {} --strip 1000"


def circle(vertices):
    turn = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    return np.round(100 * np.c_[np.cos(turn), np.sin(turn)], 6).tolist()


def job(outline=SQUARE, items=1, stock=None, **item):
    shape = {"type": "simple_polygon", "data": outline}
    parts = [{"id": number, "demand": 1, "shape": shape, **item} for number in range(items)]
    return json.dumps({"items": parts, **(stock or {"strip_height": 1000})})


def sheets(types):
    return {"bins": [{"shape": {"type": "simple_polygon", "data": SQUARE}}] * types}


def svg(body):
    return f'<svg width="1000mm" height="1000mm" viewBox="0 0 1000 1000">{body}</svg>'


def dxf(entities):
    return f"0\nSECTION\n2\nENTITIES\n{entities}0\nENDSEC\n0\nEOF\n"


def nested_blocks(depth, copies):
    document, text = ezdxf.new(units=4), io.StringIO()
    document.blocks.new("b0").add_circle((0, 0), 5)
    for level in range(depth):
        block = document.blocks.new(f"b{level + 1}")
        for _ in range(copies):
            block.add_blockref(f"b{level}", (0, 0))
    document.modelspace().add_blockref(f"b{depth}", (0, 0))
    document.write(text)
    return text.getvalue()


def nested_uses(depth):
    groups = "".join(f'<g id="g{k + 1}">' + f'<use href="#g{k}"/>' * 10 + "</g>" for k in range(depth))
    return svg(f'<defs><circle id="g0" r="5"/>{groups}</defs><use href="#g{depth}"/>')


def picture(side):
    data = io.BytesIO()
    Image.new("1", (side, side)).save(data, "PNG")
    return data.getvalue()


def pairs(vertices, form):
    return "".join(form.format(*point) for point in circle(vertices))


def wall(side):
    shape = {"type": "simple_polygon", "data": (np.array(SQUARE) * side / 10).tolist()}
    return json.dumps({"regions": [{"shape": shape}], "panels": [{"width": 1, "height": 1}]})


def study(seeds):
    return f'instances = ["plies:1"]\nmethods = ["ga"]\nseeds = {seeds}\ntime = 1\n'


# Each has a file's suffix, a maker of its contents, and the command with {} for the file.
CASES = {
    "parts, by demand": ("json", lambda: job(items=2, demand=60_000), "nest {}"),
    "parts, listed": ("json", lambda: job(items=100_001), "nest {}"),
    "parts, listed twice over": ("json", lambda: job(items=60_000, demand=2), "nest {}"),
    "parts, by quantity": ("json", job, "nest {}:100001"),
    "parts, Terashima": ("txt", lambda: "100001 100 100 " + "3 0 0 9 0 0 9 " * 100_001, "nest {}"),
    "vertices, JSON": ("json", lambda: job(circle(2_000_001)), "nest {}"),
    "vertices, JSON of 96 MB": ("json", lambda: job([[0, 0]] * 12_000_000), "nest {}"),
    "vertices, Terashima": ("txt", lambda: "1 900 900 2000001 " + pairs(2_000_001, "{} {} "), "nest {}"),
    "vertices, SVG": (
        "svg",
        lambda: svg('<polygon points="' + pairs(2_000_001, "{},{} ") + '"/>'),
        DRAWING,
    ),
    "vertices, DXF": (
        "dxf",
        lambda: dxf("0\nLWPOLYLINE\n100\nAcDbPolyline\n70\n1\n" + pairs(2_000_001, "10\n{}\n20\n{}\n")),
        DRAWING,
    ),
    "vertices, from curves": ("svg", lambda: svg('<circle r="1e6"/>' * 2000), DRAWING),
    "vertices of all copies": ("json", lambda: job(circle(500), items=1000, demand=50), "nest {}"),
    "coordinate": ("json", lambda: job([[0, 0], [1e13, 0], [0, 1]]), "nest {}"),
    "angles": ("json", lambda: job(allowed_orientations=list(range(5_000_000))), "nest {}"),
    "sheet types": ("json", lambda: job(stock=sheets(100_000)), "nest {}"),
    "file size": ("json", lambda: job() + " " * 300 * 2**20, "nest {}"),
    "entities, DXF": ("dxf", lambda: dxf("0\nCIRCLE\n10\n0\n20\n0\n40\n5\n" * 200_001), DRAWING),
    "entities, DXF blocks": ("dxf", lambda: nested_blocks(9, 10), DRAWING),
    "entities, SVG": ("svg", lambda: svg('<circle r="5"/>' * 200_001), DRAWING),
    "entities, SVG of 90 MB": ("svg", lambda: svg('<circle r="5"/>' * 6_000_000), DRAWING),
    "entities, SVG uses": ("svg", lambda: nested_uses(9), DRAWING),
    "depth, DXF": ("dxf", lambda: nested_blocks(40, 1), DRAWING),
    "depth, XML": ("svg", lambda: svg("<g>" * 100_000 + "</g>" * 100_000), DRAWING),
    "depth, JSON": ("json", lambda: "[" * 1_000_000, "nest {}"),
    "pixels": ("png", lambda: picture(8000), DRAWING + " --dpi 300"),
    "cells across": ("json", job, "nest {} --cells 16385"),
    "cells of the grid": ("json", lambda: job(demand=50_000), "nest {} --cells 16384 --method ga"),
    "population": ("json", lambda: job(demand=1000), "nest {} --method ga --population 100000"),
    "parts under layout-ga": ("json", lambda: job(demand=1501), "nest {} --method layout-ga"),
    "cells of a cover": ("json", lambda: wall(10_000), "cover {}"),
    "runs of a sweep": ("toml", lambda: study(10**9), "sweep {} -o runs"),
}


def refusal(command, folder):
    """The seconds until the command ends, and its message if it was a refusal."""
    started = time.monotonic()
    try:
        run = subprocess.run(
            [sys.executable, "-m", "gpunest", *command.split()],
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=10,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        )
    except subprocess.TimeoutExpired:
        return np.inf, "NOT REFUSED"
    message = " ".join(run.stderr.split())[-100:]
    return time.monotonic() - started, message if run.returncode == 2 else f"NOT REFUSED: {message}"


def main():
    print("| Past the limit on | Seconds | Message |\n|---|---:|---|")
    for name, (suffix, make, command) in CASES.items():
        if all(word in name for word in sys.argv[1:]):
            with tempfile.TemporaryDirectory() as folder:
                path, contents = Path(folder, f"input.{suffix}"), make()
                path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
                seconds, message = refusal(command.format(path.name), folder)
            print(f"| {name} | {seconds:.2f} | {message} |", flush=True)


if __name__ == "__main__":
    main()
