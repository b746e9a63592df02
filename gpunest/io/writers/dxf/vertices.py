"""A polyline's vertices, written in one piece. ezdxf makes objects of each, which takes five times as long."""

from collections.abc import Iterator

from ezdxf.entities.lwpolyline import LWPolylinePoints
from ezdxf.lldxf.types import DXFTag


class _Written(DXFTag):
    def dxfstr(self) -> str:
        return self.value


class Vertices(LWPolylinePoints):
    """Each is x, y, two widths that are not written, and a bulge."""

    def dxftags(self) -> Iterator[DXFTag]:
        rows = (
            f" 10\n{x}\n 20\n{y}\n 42\n{bulge}\n" if bulge else f" 10\n{x}\n 20\n{y}\n"
            for x, y, _, _, bulge in self.values.tolist()
        )
        yield _Written(self.VERTEX_CODE, "".join(rows))
