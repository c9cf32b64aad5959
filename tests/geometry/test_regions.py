import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from shapely import affinity

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._geometry.norms import as_points, as_rows
from fuzzyloc_pyomo._problem.problem import data_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
DEGREES = ("lon", "lat")
OUTER, HOLE = [[0, 0], [20, 0], [20, 20], [0, 20]], [[6, 7], [6, 13], [14, 13], [14, 7]]
ISLE = [[9, 10], [11, 10], [11, 11], [9, 11]]


def around(point, axes=("x", "y"), crs=None, **region):
    """With one facility, the answer is the region's nearest point."""
    frame = pd.DataFrame([point], columns=list(axes))
    return fl.Problem(frame, [fl.Criterion("c", "median")], region=fl.Region(**region), crs=crs)


def nearest(*arguments, **region):
    result = fl.solve(around(*arguments, **region))
    assert result.status == "optimal", result.notes
    return list(result.location)


def corners(*bounds):
    return list(shapely.box(*bounds).exterior.coords)


@pytest.mark.parametrize(
    ("region", "expected"),
    [
        ({"polygon": [OUTER, HOLE]}, [10, 7]),
        ({"zones": [[OUTER, HOLE]]}, [10, 7]),
        ({"polygon": shapely.Polygon(OUTER, [HOLE])}, [10, 7]),
        ({"polygon": {"type": "Polygon", "coordinates": [OUTER, HOLE]}}, [10, 7]),
        ({"polygon": [[OUTER, HOLE], [ISLE]]}, [10, 10]),
        ({"zones": [shapely.Polygon(OUTER, [HOLE]), ISLE]}, [10, 10]),
        ({"zones": gpd.GeoSeries([shapely.Polygon(OUTER, [HOLE]), shapely.Polygon(ISLE)])}, [10, 10]),
        ({"forbidden": shapely.Polygon(HOLE, [ISLE])}, [10, 10]),
        ({"polygon": [[*corner, 512] for corner in ISLE]}, [10, 10]),
        ({"polygon": [[0, 0], [10, 0], [4, 12], [16, 12], [10, 0], [20, 0], [20, 20], [0, 20]]}, [10, 12]),
    ],
)
def test_holes_and_parts_count_however_they_are_given(region, expected):
    assert nearest((10, 9), **region) == pytest.approx(expected)
    given = fl.Region(**region)
    assert fl.Region(**vars(given)) == given == pickle.loads(pickle.dumps(given))


@pytest.mark.parametrize("key", ["zones", "forbidden"])
def test_a_ring_within_an_earlier_one_may_be_meant_as_a_hole(key):
    with pytest.warns(fl.FuzzylocWarning, match="polygon 2 .* if it is a hole"):
        fl.Region(**{key: [OUTER, HOLE]})


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ({"polygon": [[0, 0], [9, 9], [9, 0], [0, 4]]}, r"crosses itself .* near \(2.76"),
        ({"polygon": [HOLE, corners(30, 30, 31, 31)]}, "Hole lies outside"),
        ({"polygon": [[0, 0], [1, 1], [2, 2]]}, "no area"),
        ({"zones": shapely.LineString(OUTER)}, "is a line, where polygons are needed"),
        ({"zones": shapely.Polygon()}, "no shapes"),
        ({"polygon": "land.shp"}, "GeoDataFrame"),
        ({"polygon": [[OUTER], 5]}, "nest all its parts alike"),
        ({"forbidden": shapely.box(0, 0, 25_001, 25_001).segmentize(1)}, "100,004 .* limit of 100,000"),
    ],
)
def test_a_bad_shape_is_refused(region, message):
    with pytest.raises(fl.InputError, match=message):
        fl.Region(**region)


@pytest.mark.parametrize("seed", range(6))
def test_no_answer_stands_on_a_seam(seed):
    """Three fields meet in a T, turned so that rounding parts their edges."""
    draw = np.random.default_rng(seed)
    angle, cut, shift = draw.uniform(0, 360), draw.uniform(-1, 1), draw.uniform(-1, 1, 2) * 10.0**seed

    def moved(shape):
        return affinity.translate(affinity.rotate(shape, angle, origin=(0, 0)), *shift)

    fields = [moved(shapely.box(*bounds)) for bounds in [(-5, -3, 0, 4), (0, -3, 5, cut), (0, cut, 5, 4)]]
    start, end = moved(shapely.LineString([(0, 0), (0, -3)])).coords
    assert nearest(start, forbidden=fields) == pytest.approx(end, abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_nor_where_other_areas_cross_the_seam(seed):
    draw = np.random.default_rng(seed)
    fields = [shapely.box(-5, -3, 0, 4), shapely.box(0, -3, 5, 4), shapely.box(-5, -3, 5, 4)]
    fields[1:1] = [shapely.Point(draw.uniform(-1, 1, 2) * [0.3, 2]).buffer(0.5, quad_segs=2) for _ in range(6)]
    *forbidden, land = (affinity.rotate(field, 17 + 31 * seed, origin=(0.1, 0.2)) for field in fields)
    with pytest.raises(fl.InfeasibleError):
        nearest((0, 0), polygon=land, forbidden=forbidden)


def test_a_speck_on_a_border_does_no_harm():
    speck = shapely.box(9 - 1e-8, 50, 9 + 1e-8, 50 + 1e-8)
    assert nearest((8.9, 50), DEGREES, forbidden=[shapely.box(8, 49, 9, 51), speck])[0] == pytest.approx(9)


def test_nor_on_a_seam_that_a_file_has_rounded_or_that_joins_two_systems():
    west, east = shapely.Polygon([(8, 49), (9, 49), (9.3, 51), (8, 51)]), [(9, 49), (11, 49), (11, 51), (9.3, 51)]
    east = shapely.Polygon([*east, (9.128572, 49.857143)])
    projected = gpd.GeoSeries([east.segmentize(0.001)], crs=4326).to_crs(25832)
    for other in (east, projected):
        assert nearest((9.15, 50), DEGREES, forbidden=[west, other])[0] == pytest.approx(8)


@pytest.mark.parametrize("axes", [("x", "y"), DEGREES])
@pytest.mark.parametrize(
    "outside", [{"box": [0, 0, 9, 9]}, {"polygon": corners(0, 0, 9, 9)}, {"halfplanes": [[-1, 0, 0]]}]
)
def test_nor_between_a_forbidden_area_and_the_outside(outside, axes):
    problem = around((0, 4), axes, forbidden=[corners(0, 3, 5, 7)], **outside)
    assert fl.solve(problem).location.y == pytest.approx(3, abs=1e-4)
    assert data_of(problem).plane.holds(np.array([4j, 3j, 2 + 3j, 2 + 4j, -1])).tolist() == [0, 1, 1, 0, 0]


@pytest.mark.parametrize(
    "region",
    [
        {"box": [0, 0, 0, 9]},
        {"polygon": corners(-3, 0, 0, 9), "zones": [corners(0, 0, 3, 9), corners(50, 0, 51, 1)]},
    ],
)
def test_a_region_without_area_keeps_what_is_not_forbidden(region):
    assert nearest((1, 4), forbidden=[corners(-1, 3, 1, 7)], **region) == pytest.approx([0, 3])


def test_a_real_gap_between_forbidden_areas_stays_open():
    assert nearest((0, 0), forbidden=[corners(-5, -5, 1, 5), corners(1 + 1e-7, -5, 5, 5)]) == pytest.approx([1, 0])


@pytest.mark.parametrize("seed", range(3))
def test_the_pieces_of_a_ragged_region_are_convex_and_fill_it(seed):
    draw = np.random.default_rng(seed)

    def ragged(count, centre, radius):
        rim = radius * draw.uniform(0.8, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)
        return shapely.Polygon(as_rows(centre + rim))

    border, lakes = ragged(1500, 0, 5), [ragged(60, centre, 1.5) for centre in as_points(draw.uniform(-4, 4, (8, 2)))]
    land, plane = border - shapely.union_all(lakes), data_of(around((0, 0), polygon=border, forbidden=lakes)).plane
    pieces = np.array([shapely.Polygon(as_rows(piece)) for piece in plane.feasible.pieces(8)])
    assert shapely.area(pieces).sum() == pytest.approx(land.area, rel=1e-12)
    assert shapely.area(shapely.convex_hull(pieces)).sum() == pytest.approx(land.area, rel=1e-12)
    places = draw.uniform(-5, 5, (500, 2))
    assert (plane.holds(as_points(places)) == shapely.contains_xy(land, places)).all()
    start = lakes[0].centroid
    found = shapely.Point(nearest(start.coords[0], polygon=border, forbidden=lakes))
    assert found.distance(start) == pytest.approx(land.distance(start), rel=1e-9)
    unpolished = fl.solve(around(start.coords[0], polygon=border, forbidden=lakes), polish=False)
    assert (unpolished.status, unpolished.criteria["value"]["c"]) == ("optimal", pytest.approx(land.distance(start)))


@pytest.mark.parametrize("polish", [True, False])
def test_a_convex_polygon_of_many_corners_acts_like_its_circle(polish):
    result = fl.solve(around((6, 8), polygon=shapely.Point(0, 0).buffer(5, quad_segs=400)), polish=polish)
    assert result.status == "optimal"
    assert result.criteria["value"]["c"] == pytest.approx(5, abs=1e-5)
    assert list(result.location) == pytest.approx([3, 4], abs=0.01)


NEW_ZEALAND = corners(166, -47, 179, -34)
ON_THE_GLOBE = {
    "forbidden antipode": ((-3.7, 40.4), {"forbidden": [NEW_ZEALAND]}, (-3.7, 40.4)),
    "edge on the pole": ((50, 90 - 1e-9), {"polygon": corners(0, 60, 40, 90)}, (0, 90)),
    "beside it": ((20, 58), {"polygon": corners(0, 60, 40, 90)}, (20, 60)),
    "forbidden cap": ((30, 89), {"forbidden": shapely.box(-180, 85, 180, 90)}, (30, 85)),
    "forbidden band": ((180, 11), {"forbidden": shapely.box(-180, 10, 180, 20)}, (180, 10)),
    "whole globe": ((7, 50), {"polygon": shapely.box(-180, -90, 180, 90)}, (7, 50)),
    "across the date line": ((180, -16), {"forbidden": [corners(175, -20, -175, -15)]}, (180, -15)),
    "split at it": (
        (-180, -16),
        {"forbidden": shapely.box(175, -20, 180, -15) | shapely.box(-180, -20, -175, -15)},
        (180, -15),
    ),
    "counted to 360": ((355, 40), {"polygon": corners(-10, 42, 0, 45)}, (355, 42)),
}


@pytest.mark.parametrize(("start", "region", "expected"), ON_THE_GLOBE.values(), ids=ON_THE_GLOBE)
def test_the_nearest_point_on_the_globe(start, region, expected):
    lon, lat = nearest(start, DEGREES, **region)
    assert lat == pytest.approx(expected[1], abs=2e-4)
    assert abs((lon - expected[0] + 180) % 360 - 180) * np.cos(np.radians(lat)) < 0.02  # along a chord


def test_a_region_round_the_antipode_is_not_turned_inside_out():
    place = fl.solve(around((-3.7, 40.4), DEGREES, polygon=NEW_ZEALAND)).location
    assert shapely.Polygon(NEW_ZEALAND).distance(shapely.Point(place)) < 0.05


@pytest.mark.parametrize(
    "region",
    [
        {"polygon": corners(47.1, 8.2, 47.6, 8.9)},
        {"forbidden": [corners(47.1, 8.2, 47.6, 8.9)]},
        {"box": [47.1, 8.2, 47.6, 8.9]},
        {"discs": [[47.3, 8.5, 20]]},
    ],
)
def test_a_region_typed_latitude_first_is_noticed(region):
    with pytest.warns(fl.FuzzylocWarning, match="latitude first"):
        around((8.54, 47.37), DEGREES, **region)


def test_edges_stay_straight_in_the_system_that_they_were_drawn_in():
    """The parallel bends by kilometres in UTM, and the rest of the globe has no place there."""
    start = gpd.GeoSeries([shapely.Point(9, 49)], crs=4326).to_crs(25832)
    for shape in (shapely.box(5, 50, 13, 55), shapely.box(-180, 50, 180, 90)):
        place = nearest(start[0].coords[0], crs=25832, polygon=gpd.GeoSeries([shape], crs=4326))
        assert gpd.GeoSeries([shapely.Point(place)], crs=25832).to_crs(4326)[0].y == pytest.approx(50, abs=1e-4)


def test_a_projected_region_may_hold_a_pole():
    cap = gpd.GeoSeries([shapely.Point(0, 0).buffer(500e3, quad_segs=90)], crs=3031)
    rim = cap.boundary.to_crs(4326)[0].coords[0][1]
    assert nearest((40, -89), DEGREES, forbidden=cap)[1] == pytest.approx(rim, abs=1e-3)


def test_a_disc_holds_the_points_within_its_radius_on_the_globe():
    lon, lat, _ = Geod(ellps="WGS84").fwd([100] * 8, [30] * 8, np.arange(8) * 45, [999e3, 1001e3] * 4)
    plane = data_of(around((0, 50), DEGREES, discs=[[100, 30, 1000]])).plane
    assert plane.holds(np.array(lon) + 1j * np.array(lat)).tolist() == [True, False] * 4
