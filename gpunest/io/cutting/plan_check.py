"""The check of cuts that are not the parts' own curves: centre lines of a kerf, and lines that are shared."""

from collections.abc import Iterator

import numpy as np
import shapely

from gpunest.errors import InputError
from gpunest.geometry.footprints import CURVE_TOLERANCE
from gpunest.io.cutting.common_lines import SHORTEST
from gpunest.io.cutting.contours import lines_of
from gpunest.io.cutting.cut import Cut, Role
from gpunest.io.cutting.plan import SheetPlan


def check_plan(plan: SheetPlan, cuts: list[Cut]) -> None:
    if (plan.problem.kerf or plan.problem.common_lines) and plan.whole_cuts:
        for fault in _faults(plan, [cut for cut in cuts if cut.role is not Role.ENGRAVING]):
            raise InputError(f"not written, because {fault}")


def _faults(plan: SheetPlan, cuts: list[Cut]) -> Iterator[str]:
    def label(part: int) -> str:
        x, y = plan.shapes[part].representative_point().coords[0]
        return f"{plan.placements[part].part.label} near ({x:.6g}, {y:.6g})"

    written = shapely.STRtree(lines_of([curve for cut in cuts for curve in cut.curves]))
    slack = 2 * CURVE_TOLERANCE + SHORTEST * plan.tolerance
    if kerf := plan.problem.kerf:
        clearance = max(0.0, 0.49 * kerf - slack)
        for part in written.query(plan.shapes, "dwithin", clearance)[0] if clearance else ():
            yield f"a cut would take material from {label(part)}"
    # Every contour must be there in full, whichever part's cut it is now.
    owners = [cut.part for cut in plan.whole_cuts for _ in cut.curves]
    wanted = lines_of([curve for cut in plan.whole_cuts for curve in cut.curves])
    wanted = shapely.segmentize(wanted, np.maximum(shapely.length(wanted) / 64, slack))
    points, line = shapely.get_coordinates(wanted, return_index=True)
    is_cut = np.zeros(len(points), bool)
    is_cut[written.query(shapely.points(points), "dwithin", slack)[0]] = True
    for missed in line[~is_cut]:
        yield f"{label(owners[missed])} would not be cut all round"
