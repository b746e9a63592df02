"""Jobs, solutions and covers as JSON."""

import json
from typing import Any

from gpunest.io.conventions import FORMAT
from gpunest.model.checks import plain


def encode(document: dict[str, Any]) -> bytes:
    return json.dumps({"format": FORMAT, **document}, default=plain).encode() + b"\n"
