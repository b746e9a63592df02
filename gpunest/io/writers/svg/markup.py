"""Words and numbers as SVG holds them."""

import re
from collections.abc import Sequence
from xml.sax.saxutils import escape

import numpy as np

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def text(words: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", words), {'"': "&quot;"})


def numbers(values: np.ndarray | Sequence[float]) -> str:
    return " ".join(f"{value + 0:.13g}" for value in np.ravel(values).tolist())
