"""The cascade of CSS: from attributes, style sheets and `style` to each element's properties."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import tinycss2

from gpunest.io.readers.findings import Findings, Kind

Properties = dict[str, str]
Declaration = tuple[str, str, bool]  # A name, a value, and whether it is important.

INHERITED = {"fill": "black", "stroke": "none", "color": "black", "visibility": "visible", "font-size": "16"}
INHERITED |= {"stroke-dasharray": "none", "text-anchor": "start", "fill-opacity": "1", "stroke-opacity": "1"}
INHERITED |= {"clip-rule": "nonzero", "marker": "none"}
INHERITED |= {"font-family": "", "font-weight": "normal", "font-style": "normal", "letter-spacing": "normal"}
INHERITED |= {"dominant-baseline": "auto"}
INHERITED |= {f"marker-{place}": "none" for place in ("start", "mid", "end")}
# Other attributes are no properties, so a style sheet cannot set them.
ONLY_ATTRIBUTES = {"points", "x1", "y1", "x2", "y2", "dx", "dy", "href", "id"}
HARMLESS_RULES = {"charset", "font-face", "page", "keyframes", "color-profile", "font-feature-values"}
MOST_NESTING = 16  # Of at-rules, and of variables.
MOST_VALUE_LENGTH = 100_000  # So that variables cannot multiply.
NOT_UNDERSTOOD = Kind("did not understand {}, and read the drawing as if it were not there", "feature")
WEB_FONT = Kind(
    "kept only the name of {}",
    "embedded font",
    "Install it where the job is cut, or turn the text into paths",
)


class Styles:
    def __init__(self, root: Element, findings: Findings) -> None:
        self._findings = findings
        self._layers: dict[str, int] = {}  # Cascade layers, by their order.
        self._from_sheets = self._matches(root)

    def computed(self, element: Element, parent: Properties) -> Properties:
        inherited = {name: value for name, value in parent.items() if name in INHERITED or name[:2] == "--"}
        own = {name: value.strip() for name, value in element.attrib.items()}
        own = _font_longhands(own["font"]) | own if "font" in own else own
        declared = [*self._from_sheets.get(element, ()), *_inline(element.get("style", ""))]
        for name, value, _ in sorted(declared, key=lambda declaration: declaration[2]):
            if name == "font":
                own |= _font_longhands(value)
            elif name not in ONLY_ATTRIBUTES:
                own[name] = value
        properties = inherited | own
        for name, value in own.items():
            if "var(" in value and name[:2] != "--":
                value = properties[name] = _substituted(value, properties)
            if len(value) < 10 and value.lower() in ("inherit", "initial", "unset", "revert", ""):
                inherits = value.lower() == "inherit" or (name in INHERITED and value.lower() != "initial")
                properties.pop(name)
                if (fallback := (parent if inherits else INHERITED).get(name)) is not None:
                    properties[name] = fallback
        return properties

    def _matches(self, root: Element) -> dict[Element, list[Declaration]]:
        """What the style sheets declare for each element, the weakest first."""
        sheets = [sheet for sheet in root.iter("style") if self._applies(sheet.get("media", ""))]
        texts = ("".join(sheet.itertext()) for sheet in sheets)
        rules = [rule for text in texts for rule in self._rules(tinycss2.parse_stylesheet(text, True, True))]
        if not rules:
            return {}
        import cssselect2

        matcher = cssselect2.Matcher()
        for rule, layer in rules:
            declarations = self._block(rule.content)
            try:
                for selector in cssselect2.compile_selector_list(rule.prelude):
                    matcher.add_selector(selector, (layer, declarations))
            except (cssselect2.SelectorError, RecursionError):
                self._findings.note(NOT_UNDERSTOOD, f"the selector {_text(rule.prelude):.40}")
        matches = {}
        for element in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
            found = [payload for _, _, pseudo, payload in matcher.match(element) if pseudo is None]
            found.sort(key=lambda payload: payload[0])
            matches[element.etree_element] = [one for _, declarations in found for one in declarations]
        return matches

    def _rules(
        self, nodes: list[Any], layer: float = math.inf, depth: int = 0
    ) -> Iterator[tuple[Any, float]]:
        """The style rules that hold on a screen, with their cascade layers."""
        for node in nodes:
            if node.type == "qualified-rule":
                yield node, layer
                continue
            keyword = node.lower_at_keyword if node.type == "at-rule" else None
            if keyword in ("media", "supports", "layer") and depth < MOST_NESTING:
                condition = _text(node.prelude)
                inner = tinycss2.parse_rule_list(node.content or [], True, True)
                if keyword == "layer":
                    names = [name.strip() or f" {len(self._layers)}" for name in condition.split(",")]
                    order = [self._layers.setdefault(name, len(self._layers)) for name in names]
                    yield from self._rules(inner, order[0], depth + 1)
                elif self._applies(condition) if keyword == "media" else not condition.startswith("not"):
                    yield from self._rules(inner, layer, depth + 1)
            elif keyword == "font-face" and "url(" in _text(node.content or []):
                self._findings.note(WEB_FONT)
            elif keyword not in HARMLESS_RULES:
                self._findings.note(NOT_UNDERSTOOD, f"the CSS rule @{keyword}" if keyword else "broken CSS")

    def _applies(self, media: str) -> bool:
        for query in media.lower().split(","):
            words = [word for word in query.split() if word != "only"]
            if "(" in query and words[0] != "print":
                self._findings.note(NOT_UNDERSTOOD, f"@media {query.strip():.40}")
            elif not words or (words[-1] in ("all", "screen")) != (words[0] == "not"):
                return True
        return False

    def _block(self, content: list[Any]) -> tuple[Declaration, ...]:
        nodes = tinycss2.parse_blocks_contents(content, True, True)
        if any(node.type.endswith("rule") for node in nodes):
            self._findings.note(NOT_UNDERSTOOD, "a nested CSS rule")
        return _declarations(nodes)


def _font_longhands(shorthand: str) -> Properties:
    """From a value like `italic bold 12px/1.2 Georgia, serif`."""
    found = re.fullmatch(
        r"((?:[\w-]+\s+){0,4}?)([\d.]+(?:[a-z]+|%))(?:\s*/\s*\S+)?(?:\s+(.*))?", shorthand, re.S
    )
    if not found:
        return {}
    words = found[1].lower().split()
    weights = [word for word in words if word in ("bold", "bolder", "lighter") or word.isdigit()]
    slants = [word for word in words if word in ("italic", "oblique")]
    return {
        "font-size": found[2],
        "font-family": found[3] or "inherit",
        "font-weight": weights[0] if weights else "normal",
        "font-style": slants[0] if slants else "normal",
    }


def _text(tokens: list[Any]) -> str:
    return tinycss2.serialize(tokens).replace("/**/", " ").strip()


def _declarations(nodes: list[Any]) -> tuple[Declaration, ...]:
    return tuple(
        (node.name if node.name[:2] == "--" else node.lower_name, _text(node.value), node.important)
        for node in nodes
        if node.type == "declaration"
    )


@lru_cache(1024)  # Drawing programs write one style many times over.
def _inline(style: str) -> tuple[Declaration, ...]:
    return _declarations(tinycss2.parse_blocks_contents(style, True, True))


def _substituted(value: str, properties: Properties) -> str:
    """The value with each var(--name, fallback) filled in, the innermost first."""
    variable = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|(?<!var)\([^()]*\))*))?\)")
    for _ in range(MOST_NESTING):
        if not (found := variable.search(value)) or len(value) > MOST_VALUE_LENGTH:
            break
        value = (
            value[: found.start()] + properties.get(found[1], found[2] or "").strip() + value[found.end() :]
        )
    return value.strip()
