"""Convex polygons of a few corners, in plain Python: numpy and shapely cost more for each call."""

import numpy as np

from .norms import Points

Outline = list[complex]  # anticlockwise corners


def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def square(radius: float, centre: complex = 0j) -> list[complex]:
    return [centre + radius * corner for corner in (-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j)]


def clip(outline: Outline, through: complex, normal: complex, tolerance: float = 0.0) -> Outline:
    """The part where `normal . (point - through) <= 0`. Corners within `tolerance` of that line count as on it."""
    if not outline:
        return []
    mirrored = normal.conjugate()
    kept: Outline = []
    start = outline[-1]
    before = ((start - through) * mirrored).real
    for end in outline:
        after = ((end - through) * mirrored).real
        if before <= tolerance:
            kept.append(start)
            if before < -tolerance and after > tolerance:
                kept.append(start + (end - start) * (before / (before - after)))
        elif after < -tolerance:
            kept.append(end + (start - end) * (after / (after - before)))
        start, before = end, after
    return kept


def measure(outline: Outline) -> tuple[complex, float, float]:
    """The centroid, and the width and length to within a small factor."""
    first = outline[0]
    previous = moment = 0j
    area = length = 0.0
    for corner in outline:
        ray = corner - first
        part = abs((previous.conjugate() * ray).imag)
        area += part
        moment += part * (previous + ray)
        if (reach := abs(ray)) > length:
            length = reach
        previous = ray
    if not area:
        return sum(farthest_pair(outline)) / 2, 0.0, length
    return first + moment / (3 * area), area / length, length


def farthest_pair(outline: Outline) -> tuple[complex, complex]:
    """The two ends of a thin polygon."""
    one = max(outline, key=lambda corner: abs(corner - outline[0]))
    return one, max(outline, key=lambda corner: abs(corner - one))


def anticlockwise(corners: Points) -> Points:
    rays = corners - corners[0]
    return corners if (rays.conj() * np.roll(rays, -1)).imag.sum() >= 0 else corners[::-1]


def is_convex(corners: Points, tolerance: float) -> bool:
    """Whether a simple anticlockwise polygon is convex, but for a rounding of its corners by `tolerance`."""
    before, after = corners - np.roll(corners, 1), np.roll(corners, -1) - corners
    return bool(((before.conj() * after).imag >= -tolerance * np.abs(before + after)).all())


def edge_normals(corners: Points) -> Points:
    """The outward unit normal of the edge that leaves each corner."""
    edges = np.roll(corners, -1) - corners
    return -1j * edges / np.abs(edges)
