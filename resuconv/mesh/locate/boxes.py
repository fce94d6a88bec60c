"""A tree of bounding boxes, which many points descend at once."""

from __future__ import annotations

import numpy as np

from resuconv.base.arrays import Array, dots


def box_gaps(low: Array, high: Array, points: Array) -> Array:
    """The squared distance from each point to its box."""
    gaps = np.maximum(low - points, points - high)
    np.maximum(gaps, 0, out=gaps)
    return dots(gaps, gaps)


class BoxTree:
    """Halves the boxes at their median, level by level, so graded meshes cost no more."""

    def __init__(self, low: Array, high: Array) -> None:
        count = len(low)
        depth = max(count.bit_length() - 3, 0)
        self._leaf = -(-count // 2**depth)
        # Repeating a few boxes makes the tree complete, so that it needs no pointers.
        order = np.arange(self._leaf * 2**depth) % count
        centres = np.ascontiguousarray((low + high).T)
        for level in range(depth):
            groups = order.reshape(2**level, -1)
            sample = centres[:, groups[:, :: max(groups.shape[1] // 16, 1)]]
            keys = centres[np.ptp(sample, axis=2).argmax(axis=0)[:, None], groups]
            halves = keys.argpartition(groups.shape[1] // 2, axis=1)
            order = np.take_along_axis(groups, halves, axis=1).ravel()
        self._order = order
        self._levels = [(low[order], high[order])]
        for width in [self._leaf, *[2] * depth]:
            lows, highs = (bound.reshape(-1, width, 3) for bound in self._levels[0])
            self._levels.insert(0, (lows.min(axis=1), highs.max(axis=1)))

    def near(self, points: Array, radii: Array) -> tuple[Array, Array]:
        """Every pair of a point and a box that lies within that point's radius."""
        who, boxes = np.arange(len(points)), np.zeros(len(points), np.int64)
        limits, above = radii**2, 1
        for low, high in self._levels:
            width, above = len(low) // above, len(low)
            who = np.repeat(who, width)
            boxes = (boxes[:, None] * width + np.arange(width)).ravel()
            gaps = box_gaps(low.take(boxes, 0), high.take(boxes, 0), points.take(who, 0))
            within = gaps <= limits[who]
            who, boxes = who[within], boxes[within]
        return who, self._order[boxes]
