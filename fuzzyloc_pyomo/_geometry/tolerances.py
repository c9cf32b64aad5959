"""Tolerances of regions, each with its reason."""

import sys

EPSILON = sys.float_info.epsilon

# Regions
TOUCHING = 4  # times the rounding of a corner: shapes that are closer touch, and a thinner piece has no area
SAME_AREA = 1e-9  # relative; a ring whose mending changes its area by less only touches itself
BENT_EDGE = 1e-6  # of the facilities' reach: how far a projected edge may be from its curve among them
REMOTE_EDGE = 5e-5  # the same far from them, of the distance; keeps the corners of a continent few
SEAM_ROUNDING = 1e-12  # of the coordinates' size: a narrower gap between two borders is round-off
SEAM_METRES = 0.15  # the same on a map, where files often round to six decimals of a degree
SEAM_SHARE = 1e-3  # of the study's or the smallest polygon's size: a wider gap is never closed
