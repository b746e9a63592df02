"""gpunest's kernels in plain NumPy: the readable reference, and the last resort. It imports no gpunest."""

from collections.abc import Callable
from typing import Any

KERNELS: dict[str, Callable[[int, Any], None]] = {}
