"""What the documents share: their fonts, their paragraphs and tables, and their pages."""

import re
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import LongTable, Paragraph, SimpleDocTemplate

from gpunest.io.paperwork.label_sheets import PAPERS
from gpunest.io.writers.scene import INK

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Those lack these scripts, for which readers of PDF have fonts of their own.
OTHER_FONTS = {"HYGothic-Medium": "[\uac00-\ud7a3]", "STSong-Light": "[\u2e80-\u9fff\uff00-\uffef]"}
GREY, RULE = "#66727d", "#c9d0d6"
BORDER = 12 * mm
PADDING = 5  # Points, on either side of a cell.
LONGEST_TEXT = 300


@cache
def load_fonts() -> None:
    """Matplotlib ships them."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    for name in (PLAIN, BOLD):
        pdfmetrics.registerFont(TTFont(name, Path(spec.origin).parent / f"mpl-data/fonts/ttf/{name}.ttf"))
    for name in OTHER_FONTS:
        pdfmetrics.registerFont(UnicodeCIDFont(name))


def one_line(text: object, most: int = LONGEST_TEXT) -> str:
    words = " ".join("".join(char if char.isprintable() else " " for char in str(text)).split())
    return words if len(words) <= most else words[: most - 1] + "\u2026"


def runs(text: str) -> list[tuple[str | None, str]]:
    """The text in pieces, each with the other font that it needs, if any."""

    def font(char: str) -> str | None:
        return next((name for name, script in OTHER_FONTS.items() if re.match(script, char)), None)

    return [(None, text)] if text.isascii() else [(name, "".join(run)) for name, run in groupby(text, font)]


def paragraph(text: object, size: float = 8, font: str = PLAIN, **style: Any) -> Paragraph:
    load_fonts()
    pieces = runs(one_line(text))
    markup = "".join(
        f'<font name="{name}">{escape(run)}</font>' if name else escape(run) for name, run in pieces
    )
    return Paragraph(markup, _style(size, font, **style))


@cache
def _style(size: float, font: str, **style: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.25 * size, **{"textColor": INK} | style)


def heading(text: str, size: float = 11) -> Paragraph:
    return paragraph(text, size, BOLD, spaceBefore=0.9 * size, spaceAfter=0.4 * size)


def table(
    rows: Sequence[Sequence[str]], figures: Sequence[str], width: float, has_total: bool = False
) -> LongTable:
    """The first row is the header, and `figures` names its columns of numbers. Empty columns are left out."""
    load_fonts()
    columns = [list(map(one_line, column)) for column in zip(*rows) if any(column[1:])]
    needs = [2 * PADDING + 1 + max(_width(cell) for cell in set(column)) for column in columns]
    widths = _widths(needs, [column[0] in figures for column in columns], width)
    bold = (0, len(rows) - 1) if has_total else (0,)
    cells = [
        [_cell(cell, room, row in bold) for row, cell in enumerate(column)]
        for column, room in zip(columns, widths)
    ]
    style = [
        ("FONT", (0, 0), (-1, -1), PLAIN, 8),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, INK),
        *((side, (0, 0), (-1, -1), PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")),
        *(("FONT", (0, row), (-1, row), BOLD, 8) for row in bold),
        *(("ALIGN", (k, 0), (k, -1), "RIGHT") for k, column in enumerate(columns) if column[0] in figures),
    ]
    return LongTable(list(zip(*cells)), widths, style=style, repeatRows=1)


def _width(text: str) -> float:
    return sum(pdfmetrics.stringWidth(run, font or BOLD, 8) for font, run in runs(text))


def _widths(needs: list[float], is_figure: list[bool], width: float) -> list[float]:
    """The widest columns of text give way first."""
    widths, most = needs, max(needs)
    while sum(widths) > width and most > 30:
        most *= 0.95
        widths = [need if figure else min(need, most) for need, figure in zip(needs, is_figure)]
    return [own * width / sum(widths) for own in widths]


def _cell(text: str, room: float, is_bold: bool) -> str | Paragraph:
    """A paragraph can wrap, but is far slower."""
    is_simple = not any(font for font, _ in runs(text)) and _width(text) <= room - 2 * PADDING
    return text if is_simple else paragraph(text, font=BOLD if is_bold else PLAIN)


class Document:
    def __init__(self, paper: str, title: str) -> None:
        self._stream, self._title = BytesIO(), one_line(title, 90)
        margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), BORDER)
        size = [side * mm for side in PAPERS[paper]]
        self._template = SimpleDocTemplate(
            self._stream,
            pagesize=size,
            title=self._title,
            author="",
            creator="gpunest",
            invariant=True,
            **margins,
        )
        self.width = self._template.width - 12  # Less the padding of its frame.

    def render(self, story: list[Any]) -> bytes:
        self._template.build(story, onFirstPage=self._footer, onLaterPages=self._footer)
        return self._stream.getvalue()

    def _footer(self, canvas: Any, template: Any) -> None:
        footer = paragraph(f"{self._title}, page {template.page}", 6.5, textColor=GREY)
        footer.wrap(self.width, BORDER)
        footer.drawOn(canvas, BORDER + 6, 0.6 * BORDER)
