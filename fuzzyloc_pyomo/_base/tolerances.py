"""Numerical tolerances, each with its reason.

Lengths and values are scaled to about 1, unless a line says that it is in R.
"""

import sys

EPSILON = sys.float_info.epsilon

# Solvers
CUT_VIOLATION = 1e-9  # ends a cut loop; the tightest feasibility that LP solvers keep
NONLINEAR_FEASIBILITY = 1e-7  # what solvers keep on cones, and what is assumed of an unknown solver
SLACK_FACTORS = (1, 30, 1000)  # tried in turn, since an optimum that is held exactly leaves no interior
MOST_CUT_ROUNDS = 400  # some ten times what a cold start takes
AGREEMENT = 1e-4  # between a solver's answer and the values recomputed at its point; a check on faults, not on accuracy
FEASIBILITY = 1e-6  # how far a reported point may break a constraint; solvers' defaults are no looser
NEGLIGIBLE_TERM = 1e-9  # a solver may drop a coefficient that moves its row by less; it keeps rows no better
ROUND_OFF_SHARE = 1e-15  # of a row's largest coefficient; a smaller one is a zero that was computed

# The method, in R or in a criterion's range
ACCURACY = 1e-6  # the uncertainty of R beyond which a polished answer is not called optimal
UNPOLISHED_ACCURACY = 1e-2  # the same for a solver's own answer; ten times its usual error at worst
MODEL_ACCURACY = 1e-3  # the same for one solve of a model that is handed out, beyond which there is a warning
NOTABLE_UNCERTAINTY = 1e-4  # from which a note gives it
SAME_PLAN = 1e-9  # relative; a place that went through the user's coordinates keeps its values so well
SAME_VALUES = 1e-7  # points of a frontier that are closer count once
NADIR_ERROR = 1e-7  # a frontier is followed until no step can hide a higher value by more
SHORTEST_STEP = 1e-9  # along that frontier; it ends the halving at a jump
NARROW_RANGE = 1e-4  # of a criterion's value; below it, uncertainty is blamed on the range, not on a flat optimum

# Models in the plane
ROUND_OFF_COEFFICIENT = 2e-12  # smaller parts of a unit vector upset solvers' scaling, and are dropped
CUT_DIGITS = 11  # cuts that agree to this many places are one
SEED_RADIUS = 3e-5  # of the first cuts around a known optimum; its square is below CUT_VIOLATION
CUT_FACTOR = 1e3  # magnifies the cuts of an unpolished solve, whose place is wrong by the root of their tolerance
NEIGHBOURHOOD = 1e-3  # of a solver's smooth optimum; some times that root, so it holds the true one
SMOOTHING = 1e-8  # gives an lp distance derivatives on the axes
LEAST_LENGTH = 2e-8  # of a bound that divides; it stays positive when Ipopt relaxes it by its default
LEAST_LENGTH_UNSCALED = 1e-6  # under a large objective, Ipopt cannot resolve the slope any nearer to a facility
CONE_FACTOR = 100.0  # a tolerance on squares is its root on lengths, so a cone's row is magnified
SMALLEST_DISC = 1e-4  # a smaller radius would make a disc's row huge
BLOCK_POLYHEDRAL_ERROR = 1e-6  # relative; the released default
MODEL_POLYHEDRAL_ERROR = 1e-8  # a smooth optimum's place is wrong by the root of it
LEAST_POLYHEDRAL_ERROR = 1e-10  # further folds are lost in solvers' tolerances
DEFAULT_FEASIBILITY = 1e-7  # of a user's own LP solver, within which a model's optimum must stay in place
TRACED_PLACE = 1e-5  # how exactly that place is fenced in by cuts
WIDE_OPTIMUM = 1e-2  # a wider optimal set with a curved outline would take hundreds of edges to fence in
SMALLEST_OBJECTIVE = 1e-3  # in the user's units; solvers' absolute tolerances swallow a smaller one

# The search in the plane
RESOLUTION = 4e-15  # of the distance from the origin, or of 1 if that is more: a few units in the last place
LEVEL_SLOPE = 5e-14  # a slope below this share of the weight behind it is round-off
SHORTEST_TIE = 1e-11  # a shorter level stretch is a smooth optimum
SHORTEST_COLLINEAR_TIE = 1e-9  # the same where values, not slopes, must tell
COLLINEAR = 1e-8  # facilities that are closer to a line may give a median ties
SAME_PLACE = 1e-10  # two searches may find one shallow corner this far apart
DISTINCT = 1e-8  # optimal points that are closer are one
DISTINCT_PIECES = 1e-6  # between pieces of a region only values can tell, and they tell less
PRUNING_MARGIN = 1e-9  # a piece whose bound is this close to the best may still tie
GREATEST_TILT = 1e-7  # radians; a very short edge's direction counts as no less certain
TIDYING = 1e-13  # how far a point may be moved to a round number

# Several facilities in the plane
ON_FACILITY = 1e-12  # a site that is closer stands on it, and a value that is smaller is none
DESCENT_GAIN = 2e-6  # relative; a descent ends on a smaller gain, and leaves the rest to exact placing
PLACING_GAIN = 1e-8  # the same for exact placing, which costs a hundred times as much
PLACING_RADII = (2.0, 1e-3, 3e-5)  # an LP is right to 1e-9 of each, so its point is within the next, the root of that
PLACED_VALUE = 1e-12  # relative; how exact the values then are
HELD_OPTIMUM = 3e-8  # of its value; an allocation that is this close to an earlier optimum keeps it
MILP_RESOLUTION = 1e-5  # a smaller value or range is within a hundred times the tolerance on integers, and unproven
PROVEN_GAP = 1e-6  # between a MILP's value and the exact one, given its tolerance on integers
HELD_GAP = 1e-3  # the same where it holds a smooth optimum, and so gains the root of that tolerance

# Regions
TOUCHING = 4  # times the rounding of a corner: shapes that are closer touch, and a thinner piece has no area
SAME_AREA = 1e-9  # relative; a ring whose mending changes its area by less only touches itself
BENT_EDGE = 1e-6  # of the facilities' reach: how far a projected edge may be from its curve among them
REMOTE_EDGE = 5e-5  # the same far from them, of the distance; keeps the corners of a continent few
SEAM_ROUNDING = 1e-12  # of the coordinates' size: a narrower gap between two borders is round-off
SEAM_METRES = 0.15  # the same on a map, where files often round to six decimals of a degree
SEAM_SHARE = 1e-3  # of the study's or the smallest polygon's size: a wider gap is never closed

# Networks
PATH_ROUND_OFF = 1e-12  # relative; a value is a sum over some thousand edges, and values that are closer tie
SAME_SHARE = 1e-9  # of an edge; points that are closer are one

# Among sites, as shares of a value
TIE = 1e-13  # values that are closer are equal; a sum's round-off is a hundredth of it
MILP_MARGIN = 1e-6  # a model's limits are looser by this, ten times a solver's tolerance, and numpy checks its points
WIDEST_DATA = 1e6  # times a criterion's usual value, which a solver's tolerance on integers then lets leak
MOST_TIES = 4  # exact ties that are ruled out one by one, before the rest within the margin count as ties too
MOST_NEAR_MISSES = 100  # choices within the margin that are ruled out one by one, before a stage is left unproven
FAINT_COEFFICIENT = 1e-7  # of a facility's range of distances; smaller ones upset solvers' scaling
SHALLOW_CUT = 1e-4  # an LP's cuts that are no deeper gain less than they cost
BOUND_ROUND_OFF = 1e-12  # of the terms of a Lagrangian bound
WHOLE_MULTIPLE = 2e-15  # how far a weight or a distance may be from a multiple of their common step
FINEST_STEP = 1e-7  # of the greatest of them; any numbers have a finer one

# Capacities
OVERLOAD = 1e-12  # of a capacity; a sum of demands is no more exact
SMALLEST_SHARE = 1e-9  # of a facility's demand; an LP's smaller one is a zero
SPLIT_PRECISION = 1e-7  # takes the place of TIE where demand is split, since shares are only as exact as an LP
SPLIT_MARGIN = 1e-11  # and this that of MILP_MARGIN; a solver would spend a wider one on tiny shares
SPLIT_ACCURACY = 1e-3  # and this that of ACCURACY

# Hosts
HOST_AGREEMENT = 1e-5  # between a solver's objective, its bound and the recomputed value
HOST_ACCURACY = 1e-3  # in R; a host's answer is only as exact as its solver
INTEGER_GAP = 3e-3  # with integers a smooth optimum is held only to 1e-7, so the next bound is low by roots of that
PINNING_RADII = (1e-8, 4e-8)  # an interior-point solver needs room around a pinned location
SMALLEST_ROW = 1e-3  # a row whose coefficients are all smaller is scaled up, since solvers' tolerances are absolute
SMALLEST_VARIABLE = 1e-4  # one that stays smaller gets another unit, for the same reason
STRONGEST_DAMPING = 0.1  # Ipopt's kappa_d; keeps idle variables near 10
WEAKEST_DAMPING = 1e-9  # idle variables grow to its inverse
HARMLESS_DAMPING = 1e5  # times a variable's size; it moves R by about 1e-11 of this
HARMFUL_DAMPING = 1e7  # the same, from which an answer is not called optimal
SAME_ROW = 1e-9  # relative; scaling a row changes it by no more than round-off
FLAT_EXTRA = 1e-4  # of an extra's smallest coefficient; a greater change is no round-off
