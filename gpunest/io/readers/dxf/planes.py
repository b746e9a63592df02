"""Lays a drawing flat. One that lies in a tilted plane is read in that plane, so that it keeps its size."""

from dataclasses import replace

import numpy as np
from ezdxf.math import OCS

from gpunest.io.readers.findings import Findings, Kind
from gpunest.model.artwork import Curve, Entity, inverted

FLAT = 1e-3  # The sine of an angle that foreshortens by less than a millionth.
UP = np.array([0.0, 0, 1])
NORMALS_TRIED = 20
PROJECTED = Kind("projected {} that leaves the drawing's plane onto it", "curve")


def flattening(curves: list[Curve], findings: Findings) -> tuple[np.ndarray, set[Curve]]:
    """The 2x4 move onto the drawing's plane, and the curves that it would distort."""
    spans = [points - points[0] for points in (curve.hull_points() for curve in curves)]
    if not spans or not np.concatenate(spans)[:, 2].any():
        return np.eye(2, 4), set()
    normal = _main_normal(spans)
    view = np.eye(2, 4)
    if normal is not UP:
        axes = OCS(normal)
        view[:, :3] = [axes.ux.xyz, axes.uy.xyz]
        tilt = np.degrees(np.arccos(min(normal[2], 1)))
        findings.warn(
            f"the drawing lies in a plane that is tilted by {tilt:.3g} degrees, and was read in that plane"
        )
        in_plane = next(curve for curve, span in zip(curves, spans) if _lies_in(span, normal))
        back = inverted(view)
        back[:, 2] = normal * (in_plane.hull_points()[0] @ normal)
        findings.to_file = findings.to_file[0, 0] * back[:2]
    distorted = set()
    for curve, span in zip(curves, spans):
        if _lies_in(span, normal):
            continue
        own = _normal(span)
        if own is None or abs(own @ normal) < FLAT:  # A stray height, or an edge of a solid.
            findings.note(PROJECTED, curve.source.element)
        else:
            angle = np.degrees(np.arccos(min(abs(own @ normal), 1)))
            start = view[:, :3] @ curve.hull_points()[0]
            place = findings.place(start, curve)
            findings.fault(f"a curve is tilted by {angle:.3g} degrees against the others, at {place}", start)
            distorted.add(curve)
    return view, distorted


def with_elevation(entity: Entity, view: np.ndarray) -> Entity:
    """With its height in its style, if the drawing is level and so is the entity."""
    heights = entity.hull_points()[:, 2] if isinstance(entity, Curve) else entity.anchor[2:]
    elevation = round(float(heights[0]), 6)
    if not elevation or view[:, 2].any() or np.ptp(heights) > 1e-6:
        return entity
    return replace(entity, style=replace(entity.style, elevation=elevation))


def _lies_in(span: np.ndarray, normal: np.ndarray) -> bool:
    """Whether it is parallel to the plane."""
    return bool(np.abs(span @ normal).max() <= FLAT * np.abs(span).max() + 1e-6)


def _normal(span: np.ndarray) -> np.ndarray | None:
    """Of the one plane that holds the offsets, if there is one; turned up, or else to the front or the right."""
    spreads, directions = np.linalg.eigh(span.T @ span)
    normal = directions[:, 0]
    if spreads[1] <= FLAT**2 * spreads[2] or not _lies_in(span, normal):
        return None
    return normal * np.sign(normal @ [1e-6, -1e-3, 1])


def _main_normal(spans: list[np.ndarray]) -> np.ndarray:
    """Of the plane to which most of the drawing is parallel."""
    sizes = np.array([np.abs(span).max() for span in spans])
    largest = [spans[index] for index in np.argsort(-sizes)[:NORMALS_TRIED]]
    normals = [_normal(span) for span in (np.concatenate(spans), *largest)]
    candidates = [UP, *(normal for normal in normals if normal is not None)]
    return max(candidates, key=lambda normal: sizes @ [_lies_in(span, normal) for span in spans])
