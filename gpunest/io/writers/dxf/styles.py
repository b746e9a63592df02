"""Layers, colours, line types and fonts. Controllers tell operations apart by layer or by index colour."""

import re
from typing import Any

import numpy as np
from ezdxf import colors

from gpunest.model.artwork import Font, Style

BLACK = 7  # White on a screen, and black on paper.
R12_NAME = 31  # Characters.
_PALETTE = np.array([(0, 0, 0) if index == BLACK else colors.aci2rgb(index) for index in range(1, 256)])


class Styles:
    def __init__(self, document: Any, is_r12: bool) -> None:
        self._document, self._is_r12 = document, is_r12
        self._attributes: dict[Style, dict[str, Any]] = {}
        self._names: dict[str, str] = {}
        self._layer_colours: dict[str, str] = {}
        self._indices: dict[str, int] = {}
        self._fonts: dict[Font, str] = {}

    def attributes(self, style: Style) -> dict[str, Any]:
        if style not in self._attributes:
            self._attributes[style] = self._new(style)
        return dict(self._attributes[style])

    def text_style(self, font: Font) -> str:
        """R12 knows a font only by its file."""
        if font not in self._fonts:
            self._fonts[font] = f"FONT{len(self._fonts) + 1}"
            file = re.sub(r"[\x00-\x1f]", "", font.file)[:255]
            family = re.sub(r"[\x00-\x1f'\"]", "", font.family.partition(",")[0]).strip()[:255]
            style = self._document.styles.add(self._fonts[font], font=file or "txt")
            if family and not self._is_r12:
                is_bold = font.weight in ("bold", "bolder", "600", "700", "800", "900")
                style.set_extended_font_data(family, italic=bool(font.slant), bold=is_bold)
        return self._fonts[font]

    def _new(self, style: Style) -> dict[str, Any]:
        name, colour, layers = self._layer_name(style.layer), self._colour(style), self._document.layers
        if name not in self._layer_colours:
            self._layer_colours[name] = style.colour
            (layers.get(name) if layers.has_entry(name) else layers.add(name)).dxf.update(colour)
        inherits = style.by_layer and self._layer_colours[name] == style.colour
        attributes = {"layer": name, **({} if inherits else colour)}
        if style.dashes:
            attributes["linetype"] = f"DASHES{len(self._attributes)}"
            self._document.linetypes.add(attributes["linetype"], [sum(map(abs, style.dashes)), *style.dashes])
        return attributes

    def _layer_name(self, layer: str) -> str:
        """Layers that differ stay different, whatever the version does not allow in a name."""
        if layer.lower() not in self._names:
            name = re.sub(r'[<>/\\":;?*|=`,\x00-\x1f]', "_", layer).strip()[:255] or "0"
            if self._is_r12:
                name = re.sub(r"[^A-Za-z0-9$_-]", "_", name)[:R12_NAME]
            if name.lower() in map(str.lower, self._names.values()):
                name = f"{name[: R12_NAME - 7]}-{len(self._names)}"
            self._names[layer.lower()] = name
        return self._names[layer.lower()]

    def _colour(self, style: Style) -> dict[str, int]:
        """Each colour has the nearest index that no other has, and beside that its true value."""
        if style.colour_index:
            self._indices.setdefault(style.colour, style.colour_index)
            return {"color": style.colour_index}
        apart = np.abs(_PALETTE - list(bytes.fromhex(style.colour[1:]))).sum(axis=1)
        if style.colour not in self._indices:
            is_taken = np.isin(np.arange(1, 256), list(self._indices.values()))
            is_taken[:BLACK] |= (
                apart[:BLACK] > 0
            )  # These are kept for the pure colours, which may come later.
            self._indices[style.colour] = 1 + int((apart + 1000 * is_taken).argmin())
        index = self._indices[style.colour]
        if self._is_r12 or apart[index - 1] == 0:
            return {"color": index}
        return {"color": index, "true_color": int(style.colour[1:], 16)}
