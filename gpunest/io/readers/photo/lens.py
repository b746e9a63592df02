"""A lens bends straight lines, more the further they are from the middle of the photo."""

from dataclasses import dataclass

import numpy as np

NEWTON_STEPS = 4


@dataclass(frozen=True)
class Lens:
    size: tuple[int, int]  # Of the photo.
    barrel: float = 0.0  # At the frame's corner, as a share of its distance from the middle.

    def straightened(self, pixels: np.ndarray) -> np.ndarray:
        """Where a perfect lens would have shown them."""
        offsets, squares = self._from_the_middle(pixels)
        return pixels + offsets * self.barrel * squares

    def bent(self, pixels: np.ndarray) -> np.ndarray:
        """The inverse. What lies far outside the frame only stays outside."""
        offsets, squares = self._from_the_middle(pixels)
        bending = self.barrel * np.minimum(squares, 1.2)
        scale = np.ones_like(bending)
        for _ in range(NEWTON_STEPS):
            scale -= (scale + bending * scale**3 - 1) / (1 + 3 * bending * scale**2)
        return pixels + offsets * (scale - 1)

    def _from_the_middle(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        middle = np.array(self.size, pixels.dtype) / 2
        offsets = pixels - middle
        return offsets, (offsets[..., :1] ** 2 + offsets[..., 1:] ** 2) / (middle @ middle)
