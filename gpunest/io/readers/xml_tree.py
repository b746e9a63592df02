"""XML from users' files. Nothing external is ever fetched, and entities cannot multiply."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from gpunest.errors import InputError
from gpunest.io.files import decode, read_bytes
from gpunest.model import checks

MAX_DEPTH = 200
MAX_ELEMENTS = 1_000_000
LINE = " line"  # Each element gets its line as an attribute of this name, which no file can have.


def parse_xml(
    path: Path, most_elements: int = MAX_ELEMENTS, check_text: Callable[[str], None] | None = None
) -> tuple[Element, str]:
    """The root, with tags and attributes named without their prefixes, and the file's text."""
    data = read_bytes(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    whole = decode(path, data, declared and declared[1].decode())
    text = whole.lstrip()
    blank_lines = whole.count("\n", 0, len(whole) - len(text))
    # Counted in the text, since parsing so many would take seconds.
    tags = text.count("<") - sum(map(text.count, ("</", "<!", "<?")))
    checks.at_most(tags, most_elements, "the file", "XML elements")
    if check_text:
        check_text(text)
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    depth = elements = expanded = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        checks.at_most(depth, MAX_DEPTH, "the XML", "levels or more")
        checks.at_most(elements, most_elements, "the XML", "elements or more")  # Entities can hold some.
        plain = {name.rpartition(":")[2]: value for name, value in attributes.items() if ":" in name}
        plain[LINE] = str(parser.CurrentLineNumber + blank_lines)
        builder.start(tag.rpartition(":")[2], plain | attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def declare(name: str, is_parameter: bool, value: str | None, *_: str | None) -> None:
        nonlocal expanded
        if value is None:
            raise InputError(f"the XML entity {name} refers to an outside file, and those are never fetched")
        expanded += len(value) * text.count(f"&{name};")
        if (
            is_parameter
            or re.search(r"&(?!amp;|lt;|gt;|quot;|apos;|#)", value)
            or expanded > checks.MAX_FILE_BYTES
        ):
            raise InputError(f"the XML entity {name} expands into other entities or too much text")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler, parser.buffer_text = builder.data, declare, True
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML: {error}") from None
    return builder.close(), text
