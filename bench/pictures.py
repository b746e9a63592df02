"""Draws the pictures of docs/engines.md from real runs: pictures.py FOLDER"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import shapely
from shapely import affinity
from shapely.plotting import patch_from_polygon

import gpunest
from gpunest.model.rigid import moved
from gpunest.search.engines.windows.dividing import choose_windows
from gpunest.search.prepare.convert import make_job, make_layout

COLOURS = ["#9ecae1", "#fdd0a2", "#a1d99b", "#dadaeb"]
GREY, RED = "#707880", "#d62728"


def polygons(count, height):
    random = np.random.default_rng(1)
    shapes = [shapely.MultiPoint(random.random((7, 2)) * random.uniform(1, 2.4, 2)) for _ in range(count)]
    return gpunest.Problem([gpunest.Part(shape.convex_hull) for shape in shapes], gpunest.Strip(height))


def draw(axes, shapes, colour):
    for shape in shapes:
        axes.add_patch(patch_from_polygon(shape, facecolor=colour, edgecolor="#22303c", linewidth=0.4))


def frame(axes, title, length, height, view):
    axes.add_patch(plt.Rectangle((0, 0), length, height, fill=False, linewidth=1))
    axes.set(xlim=(-0.05, view + 0.05), ylim=(-0.05, height + 0.05), aspect="equal")
    axes.set_title(title, loc="left", fontsize=10)
    axes.axis("off")


def steps():
    problem = polygons(30, 4)
    first = gpunest.nest(problem, method="ga", iterations=1, seed=1)
    last = gpunest.nest(problem, iterations=600, seed=1, start=first)
    before = [placement.polygon for placement in first.placements]
    squeeze = (first.length - last.length) / first.length
    squeezed = [affinity.translate(shape, -squeeze * shape.bounds[2]) for shape in before]
    squeezed = [affinity.translate(shape, max(0, -shape.bounds[0])) for shape in squeezed]
    overlaps = [one & other for index, one in enumerate(squeezed) for other in squeezed[:index]]
    figure, panels = plt.subplots(1, 3, figsize=(11, 2.4))
    draw(panels[0], before, COLOURS[0])
    draw(panels[1], squeezed, COLOURS[0])
    draw(panels[1], [overlap for overlap in overlaps if overlap.area], RED)
    draw(panels[2], [placement.polygon for placement in last.placements], COLOURS[0])
    titles = ["Constructed", "Shortened, with the overlap in red", "Separated and made exact"]
    for axes, title, length in zip(panels, titles, (first.length, last.length, last.length)):
        frame(axes, title, length, 4, first.length)
    return figure


def windows():
    problem = polygons(400, 8)
    result = gpunest.nest(problem, iterations=100, seed=1)
    job, _ = make_job(problem)
    layout = make_layout(job, result)
    placements = zip(layout.kind, layout.angle, layout.mirror, layout.position)
    shapes = np.array([moved(job.kinds[kind].shape, *pose) for kind, *pose in placements])
    figure, axes = plt.subplots(figsize=(11, 2.4))
    draw(axes, shapes, GREY)
    for window, colour in zip(choose_windows(job, layout, 4, np.random.default_rng(1)), COLOURS):
        for one in window.slices:
            draw(axes, shapes[one.free], colour)
            if not one.is_tail:
                axes.axvline(one.end, color=RED, linestyle="--", linewidth=1)
    title = "Each colour is a window. The dashed lines are cuts, and the grey parts are pinned"
    frame(axes, title, layout.length, 8, layout.length)
    return figure


def distance_field():
    shape = shapely.Polygon([(0, 0), (5, 0), (5, 1.6), (2, 2), (2, 4), (0, 4)])
    other = affinity.rotate(shapely.box(2.0, 2.0, 5.0, 3.7), 14)
    x, y = np.meshgrid(np.linspace(-1, 6, 141), np.linspace(-0.7, 4.7, 109))
    depth = shapely.distance(shape.boundary, shapely.points(x, y))
    depth *= np.where(shapely.contains_xy(shape, x, y), 1, -1)
    points = shapely.get_coordinates(other.segmentize(0.2))
    is_inside = shapely.contains_xy(shape, *points.T)
    figure, axes = plt.subplots(figsize=(5.6, 3.4))
    field = axes.contourf(x, y, depth, np.linspace(-1.2, 1.2, 13), cmap="PuOr_r", extend="min", alpha=0.8)
    figure.colorbar(field, label="Depth in the shape")
    axes.plot(*shape.exterior.xy, color="black")
    axes.scatter(*points.T, c=np.where(is_inside, RED, "white"), edgecolors="black", s=22, zorder=3)
    axes.set_title("The red points of another part lie inside", loc="left", fontsize=10)
    axes.set_aspect("equal")
    axes.axis("off")
    return figure


def production():
    jaw = shapely.Point(0, 0).buffer(2.2, quad_segs=6) - shapely.box(-3, -0.9, 0.3, 0.9)
    wrench = shapely.union_all(
        [jaw, shapely.box(1, -0.8, 11, 0.8), shapely.Point(11, 0).buffer(1.4, quad_segs=6)]
    )
    sheet = gpunest.Sheet.rectangle(90, 60)
    lattice = gpunest.Problem([gpunest.Part(wrench, 300)], sheet, objective="fill", spacing=0.3)
    plate = shapely.Polygon([(0, 0), (34, 0), (28, 17), (6, 17)])
    ring = shapely.Point(0, 0).buffer(9, quad_segs=6) - shapely.Point(0, 0).buffer(5, quad_segs=6)
    parts = [gpunest.Part(*part, (0, 90, 180, 270)) for part in ((plate, 140), (ring, 90), (wrench, 400))]
    run = gpunest.nest(gpunest.Problem(parts, sheet, spacing=0.3), time=8, seed=1)
    panes = [(gpunest.nest(lattice, time=5, seed=1), 0, "A lattice of pairs")]
    panes += [(run, sheets[0], f"A pattern that is cut {len(sheets)} times") for sheets in run.layouts[:2]]
    figure, row = plt.subplots(1, 3, figsize=(11, 2.8))
    for axes, (result, index, title) in zip(row, panes):
        for part, colour in zip(result.problem.parts, COLOURS):
            draw(axes, [p.polygon for p in result.placements if p.sheet == index and p.part is part], colour)
        frame(axes, title, 90, 60, 90)
    return figure


if __name__ == "__main__":
    for picture in (steps, windows, production, distance_field):
        name = picture.__name__.replace("_", "-")
        picture().savefig(Path(sys.argv[1]) / f"{name}.png", dpi=110, bbox_inches="tight")
