"""A curve that diverges is clipped, so that the axes stay fitted to the trusted curves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.kde import outliers
from sdewidgets.views.plots.chart import Points

#: A curve may stretch an axis to this many times what the trusted ones need. This heuristic leaves
#: them over half of the axis.
_ROOM = 1.8
#: A curve that needs more is clipped this far beyond them, as a share of their extent.
_MARGIN = 0.25
#: An extent under this share of the coordinates counts as none, which leaves room for rounding.
_ROUNDING = 1e-9
_MOST_MARKS = 12
NOTE = "✕: off the scale"


@dataclass(frozen=True)
class Box:
    """A box is the rectangle between the corners `low` and `high`, each given as (x, y)."""

    low: Array
    high: Array

    @classmethod
    def around(cls, curves: Iterable[Points]) -> "Box | None":
        points = np.hstack([np.zeros((2, 0)), *map(np.array, curves)])
        points = points[:, np.isfinite(points).all(axis=0)]
        return cls(points.min(axis=1), points.max(axis=1)) if points.size else None

    @classmethod
    def around_most(cls, paths: Points, *others: Points) -> "Box | None":
        """Return the box around the `paths` without their outliers, and around the `others`."""
        x, y = paths
        is_kept = ~(outliers(x) | outliers(y))
        return cls.around([(x[is_kept], y[is_kept]), *others])

    def limit_for(self, curve: Points) -> "Box | None":
        """Return the box to clip a curve to, or None if it fits. A flat axis sets no limit."""
        if (own := Box.around([curve])) is None:
            return None
        size = self.high - self.low
        needed = np.maximum(own.high, self.high) - np.minimum(own.low, self.low)
        has_extent = size > _ROUNDING * np.maximum(np.abs(self.low), np.abs(self.high))
        if not (has_extent & (needed > _ROOM * size)).any():
            return None
        margin = np.where(has_extent, _MARGIN * size, np.inf)
        return Box(self.low - margin, self.high + margin)

    def squeezed(self, outline: Points) -> Points:
        x, y = np.clip(outline, self.low[:, None], self.high[:, None])
        return x, y

    def cut(self, curve: Points) -> tuple[Points, Array]:
        """Return the parts of a curve inside the box, and its crossings of the edge as (n, 2).

        For a curve that is wholly outside, the one crossing is the nearest point of the edge.
        """
        points = np.column_stack(curve)
        start, step = points[:-1], np.diff(points, axis=0)
        with np.errstate(all="ignore"):  # Liang and Barsky's clipping, of all segments at once
            to_low, to_high = (self.low - start) / step, (self.high - start) / step
            enters = np.fmin(to_low, to_high).max(axis=1).clip(min=0)
            leaves = np.fmax(to_low, to_high).min(axis=1).clip(max=1)
        is_kept = (enters <= leaves) & np.isfinite(step).all(axis=1)
        start, step, enters, leaves = (part[is_kept] for part in (start, step, enters, leaves))
        first, last = (
            (start + share[:, None] * step).clip(self.low, self.high) for share in (enters, leaves)
        )
        is_joined = np.append(np.diff(np.flatnonzero(is_kept)) == 1, False)[: len(first)]
        is_joined &= leaves == 1
        pieces = np.stack([first, last, np.full_like(first, np.nan)], axis=1)
        x, y = pieces[np.column_stack([np.ones_like(is_joined), ~is_joined, ~is_joined])].T
        exits = np.vstack([first[enters > 0], last[leaves < 1]])
        if not len(exits):
            points = points[np.isfinite(points).all(axis=1)]
            nearest = points.clip(self.low, self.high)
            exits = nearest[
                [(np.abs(points - nearest) / (self.high - self.low)).max(axis=1).argmin()]
            ]
        return (x, y), exits


def framed(
    layers: Mapping[str, Points],
    box: Box | None,
    marked: Iterable[str] = (),
    quiet: Iterable[str] = (),
    areas: Iterable[str] = (),
    dots: Iterable[str] = (),
    marks: str = "exits",
) -> dict[str, Points]:
    """Return the layers, with the named ones clipped if they reach far outside the `box`.

    A new layer, named by `marks`, has the points where they were clipped, unless they are `quiet`.
    """
    held, exits = dict(layers), []
    for name in (*marked, *quiet, *areas, *dots):
        if box and name in layers and (limit := box.limit_for(layers[name])):
            if name in dots:
                points = np.column_stack(limit.squeezed(layers[name]))
                is_inside = (points == np.column_stack(layers[name])).all(axis=1)
                held[name], own = (points[is_inside, 0], points[is_inside, 1]), points[~is_inside]
            else:
                inside, own = limit.cut(layers[name])
                held[name] = limit.squeezed(layers[name]) if name in areas else inside
            if name not in quiet:
                exits.append(own[:: 1 + len(own) // _MOST_MARKS])
    if exits:
        x, y = np.vstack(exits).T
        held[marks] = x, y
    return held


def noted(title: str, layers: Mapping[str, Points]) -> str:
    return f"{title}. {NOTE}" if "exits" in layers else title
