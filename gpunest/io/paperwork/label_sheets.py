"""Paper, and the common sheets of sticky labels by their makers' numbers. Sizes are in millimetres."""

from typing import NamedTuple

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}


class LabelSheet(NamedTuple):
    """The labels lie in the middle of the page, with no gap between their rows."""

    paper: str
    columns: int
    rows: int
    width: float
    height: float
    pitch: float  # From one column to the next.

    def corner(self, place: int) -> tuple[float, float]:
        """The lower left one of a label. Places run along the rows, from the top."""
        page_width, page_height = PAPERS[self.paper]
        row, column = divmod(place, self.columns)
        left = (page_width - (self.columns - 1) * self.pitch - self.width) / 2
        top = (page_height + self.rows * self.height) / 2
        return left + column * self.pitch, top - (row + 1) * self.height


LABEL_SHEETS = {
    "L7160": LabelSheet("a4", 3, 7, 63.5, 38.1, 66.04),
    "L7163": LabelSheet("a4", 2, 7, 99.1, 38.1, 101.6),
    "3474": LabelSheet("a4", 3, 8, 70, 37, 70),
    "5160": LabelSheet("letter", 3, 10, 66.675, 25.4, 69.85),
    "5163": LabelSheet("letter", 2, 5, 101.6, 50.8, 106.3625),
}
USUAL_LABELS = {"a4": "L7160", "letter": "5160"}
