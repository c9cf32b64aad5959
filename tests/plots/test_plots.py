import io
import itertools
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from pyproj import Geod

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._plots import figures

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
DATA = Path(__file__).parents[2] / "data"
PAIR = [fl.Criterion("cost", "median"), fl.Criterion("reach", "center")]
SITES = pd.DataFrame({"x": [0, 1, 2, 10, 3], "y": [0, 2, 1, 8, 0]})
ISLANDS = pd.DataFrame({"lon": [177.4, 178.4, -179.8, -175.2, -171.8], "lat": [-17.8, -18.1, -16.8, -21.1, -13.8]})


def solved(name):
    return fl.solve(fl.read_problem(DATA / name))


def drawn(plot, subject, **options):
    ax = Figure(figsize=(6, 6), layout="constrained").add_subplot()
    assert plot(subject, ax=ax, **options) is ax
    FigureCanvasAgg(ax.figure).draw()
    return ax


def parts(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def points(ax, gid):
    return np.vstack([line.get_xydata() for line in parts(ax, gid)])


def shaded(ax, places):
    """Whether each place has the region's colour in the rendered picture."""
    (area,) = parts(ax, "region")
    for artist in ax.get_children():
        artist.set_visible(artist is area)
    ax.figure.set_layout_engine("none")
    ax.figure.canvas.draw()
    pixels, (column, row) = np.asarray(ax.figure.canvas.buffer_rgba()), ax.transData.transform(places).astype(int).T
    return pixels[-1 - row, column, 0] < 250


def test_heavy_libraries_load_only_when_needed_and_a_file_opens_no_window(tmp_path):
    script = f"""
import sys, fuzzyloc_pyomo as fl
result = fl.solve(fl.read_problem({str(DATA / "paper/l2.toml")!r}))
assert "matplotlib" not in sys.modules
assert "scipy" not in sys.modules  # Pyomo would add scipy.stats, which takes a second and 70 MB
from fuzzyloc_pyomo._plots.figures import save_result
save_result(result, {str(tmp_path / "r.png")!r})
from matplotlib import pyplot
assert not pyplot.get_fignums()
assert fl.plot_map(result).figure is pyplot.gcf()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_map_and_the_objective_space_show_the_result():
    result = solved("paper/l2.toml")
    chart, space = drawn(fl.plot_map, result), drawn(fl.plot_objectives, result)
    assert points(chart, "compromise").tolist() == [list(result.location)]
    assert points(chart, "optimum").tolist() == result.payoff_locations.to_numpy().tolist()
    assert points(space, "optimum").tolist() == result.payoff.to_numpy().tolist()
    for gid, column in (("compromise", "value"), ("ideal", "ideal"), ("nadir", "nadir")):
        assert points(space, gid).tolist() == [result.criteria[column].tolist()]
    assert result.problem.evaluate(points(chart, "pareto")) == pytest.approx(points(space, "pareto"))
    assert (np.diff(points(space, "pareto"), axis=0) * [1, -1] > 0).all()
    areas = parts(chart, "facilities")[0].get_sizes()
    assert areas / areas.sum() == pytest.approx(result.weights["cost"].to_numpy())
    assert not parts(chart, "tied")


def test_a_tied_segment_runs_from_end_to_end():
    result = solved("paper/l1.toml")
    reach = sum(result.location) - 1  # x + y is constant on it, and it ends where x or y passes facility A
    ends = np.array(sorted(points(drawn(fl.plot_map, result), "tied").tolist()))
    assert ends == pytest.approx(np.array([[1, reach], [reach, 1]]))


def test_a_tied_patch_is_traced_along_straight_and_round_edges():
    corners, region = pd.DataFrame({"x": [0, 4, 4, 0], "y": [0, 0, 2, 2]}), fl.Region(discs=[[0, 0, 3]])
    (patch,) = parts(drawn(fl.plot_map, fl.solve(fl.Problem(corners, PAIR[:1], distance="l1", region=region))), "tied")
    expected = shapely.box(0, 0, 4, 2) & shapely.Point(0, 0).buffer(3, 256)
    assert shapely.hausdorff_distance(shapely.Polygon(patch.get_xy()), expected) < 0.01


def test_the_curve_breaks_between_zones():
    zones = [[[0, 0], [2.5, 0], [2.5, 2], [0, 2]], [[4, 2.5], [6, 2.5], [6, 5], [4, 5]]]
    curve = points(drawn(fl.plot_map, fl.solve(fl.Problem(SITES, PAIR, region=fl.Region(zones=zones)))), "pareto")
    (gap,) = np.flatnonzero(np.isnan(curve[:, 0]))
    assert curve[:gap, 0].max() < 2.5 + 1e-9 and curve[gap + 1 :, 0].min() > 4 - 1e-9


HOLE = [[3, 2], [5, 2], [5, 4], [3, 4]]
REGIONS = {
    "box": ({"box": [1, 1, 8, 5]}, shapely.box(1, 1, 8, 5)),
    "half-plane": ({"halfplanes": [[1, 1, 6]]}, shapely.Polygon([(-94, 100), (100, -94), (-94, -94)])),
    "discs": ({"discs": [[3, 3, 3], [6, 3, 3]]}, shapely.Point(3, 3).buffer(3) & shapely.Point(6, 3).buffer(3)),
    "dented": ({"polygon": (dent := [[0, 0], [5, 7], [9, 0], [5, 3]])}, shapely.Polygon(dent)),
    "zones": ({"zones": [HOLE, dent]}, shapely.Polygon(HOLE) | shapely.Polygon(dent)),
    "hole": ({"box": [1, 1, 8, 5], "forbidden": [HOLE]}, shapely.box(1, 1, 8, 5) - shapely.Polygon(HOLE)),
    "far away": ({"box": [40, 1, 50, 9]}, shapely.box(40, 1, 50, 9)),
}


@pytest.mark.parametrize(("region", "expected"), REGIONS.values(), ids=REGIONS)
def test_the_shaded_area_is_the_region(region, expected):
    ax = drawn(fl.plot_map, fl.solve(fl.Problem(SITES, PAIR[:1], region=fl.Region(**region))))
    places = np.random.default_rng(0).uniform(*np.transpose([ax.get_xlim(), ax.get_ylim()]), (3000, 2))
    clear = shapely.distance(expected.boundary, shapely.points(places)) > 0.01 * np.ptp(ax.get_xlim())
    places = places[clear & (np.abs(ax.transLimits.transform(places) - 0.5) < 0.49).all(axis=1)]
    inside = shapely.contains_xy(expected, places)
    assert inside.any() and not inside.all()
    assert (shaded(ax, places) == inside).all()


def test_a_map_runs_on_across_the_date_line():
    region = fl.Region(box=[178, -22, -174, -14], discs=[[-179, -17, 450]])
    ax = drawn(fl.plot_map, fl.solve(fl.Problem(ISLANDS, PAIR, region=region)))
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    assert east - west < 15
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians((south + north) / 2)))
    assert {"180°", "175°W", "18°S"} <= {tick.get_text() for tick in ax.get_xticklabels() + ax.get_yticklabels()}
    for shown in (points(ax, "pareto"), points(ax, "compromise"), parts(ax, "facilities")[0].get_offsets()):
        assert west < shown[:, 0].min() <= shown[:, 0].max() < east
    places = np.array([(178.5, -17), (-176, -17), (177.7, -17), (-179, -13.5), (-174.5, -21), (-179, -20.8)])
    km = Geod(ellps="WGS84").inv(*places.T, np.full(6, -179), np.full(6, -17))[2] / 1000
    assert km[4] > 450 > np.delete(km, 4).max()  # the third and the fourth miss only the box
    places[:, 0] = west + (places[:, 0] - west) % 360
    assert shaded(ax, places).tolist() == [True, True, False, False, False, True]


def test_names_and_the_legend_cover_nothing():
    germany = fl.read_problem(DATA / "germany/problem.toml")
    ax = drawn(fl.plot_map, fl.solve(fl.Problem(germany.facilities, germany.criteria[:2])))
    names = {text.get_text(): text.get_window_extent() for text in ax.texts if text.get_visible()}
    assert {"Berlin", "Hamburg", "Munich", "Köln"} <= set(names) and len(names) > 25
    assert not any(one.overlaps(other) for one, other in itertools.combinations(names.values(), 2))
    marks = ax.transData.transform(np.vstack([parts(ax, "facilities")[0].get_offsets(), points(ax, "pareto")]))
    assert not any(box.count_contains(marks) for box in names.values())
    legend = ax.get_legend().get_window_extent()
    assert legend.y0 >= 0 and legend.y1 <= ax.xaxis.label.get_window_extent().y0


@pytest.mark.parametrize("seed", range(3))
def test_a_name_is_nearest_to_its_own_dot_or_joined_to_it(seed):
    sites = pd.DataFrame(np.random.default_rng(seed).normal(size=(60, 2)) ** 3, columns=["x", "y"])
    ax = drawn(fl.plot_map, fl.solve(fl.Problem(sites.rename(index="site {}".format), PAIR[:1])))
    dots = shapely.points(ax.transData.transform(sites))
    leaders = points(ax, "leaders").reshape(-1, 3, 2)
    led = {shapely.distance(dots, shapely.Point(start)).argmin(): shapely.Point(end) for start, end, _ in leaders}
    shown = {int(text.get_text()[5:]): text.get_window_extent() for text in ax.texts if text.get_visible()}
    assert len(shown) > 12 and led and set(led) < set(shown)
    for row, box in shown.items():
        label = shapely.box(*box.extents)
        assert label.distance(led[row]) < 1 if row in led else shapely.distance(dots, label).argmin() == row


def test_a_region_from_a_map_is_shown_whole_with_its_hole():
    country = shapely.box(-15, -10, 25, 20) - shapely.box(-9, -7, -3, -1)
    ax = drawn(fl.plot_map, fl.solve(fl.Problem(SITES, PAIR[:1], region=fl.Region(polygon=country))))
    assert shaded(ax, [(-14, -9), (24, 19), (-6, -4), (26, 0)]).tolist() == [True, True, False, False]


def test_names_can_be_left_out_or_removed():
    result = fl.solve(fl.Problem(SITES, PAIR[:1]))
    assert not drawn(fl.plot_map, result, names=False).texts
    ax = drawn(fl.plot_map, result)
    ax.texts[0].remove()
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts if text.get_visible()] == ["1", "2", "3", "4"]


def test_a_close_up_frames_the_trade_off():
    result = solved("paper/l2.toml")
    ax = drawn(fl.plot_map, result, close_up=True)
    assert np.ptp(ax.get_xlim()) < 1 < np.ptp(drawn(fl.plot_map, result).get_xlim())
    assert (np.abs(ax.transLimits.transform(points(ax, "pareto")) - 0.5) < 0.5).all()


@pytest.mark.parametrize("count", [1, 3, 9])
def test_other_numbers_of_criteria_get_a_row_each(count):
    weights = np.random.default_rng(count).random((count, len(SITES))) ** 3
    result = fl.solve(fl.Problem(SITES, [fl.Criterion(f"c{q}", "median", weights=w) for q, w in enumerate(weights)]))
    ax = drawn(fl.plot_objectives, result)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(result.criteria.index)
    assert points(ax, "compromise")[:, 0].tolist() == result.criteria["membership"].tolist()
    own = [line.get_xdata()[q] for q, line in enumerate(parts(ax, "optimum"))]
    assert own == pytest.approx([1] * count if count > 1 else [])


@pytest.mark.parametrize(
    ("x", "y"), [([0], [0]), ([5e6], [-3e6]), ([0, 1, 3, 9], [5] * 4), ([2] * 3, [0, 1, 7]), ([0, 1e-9, 9e-9], [0] * 3)]
)
def test_one_facility_or_a_line_of_them_gets_a_map_with_an_area(x, y):
    ax = figures.result_figure(fl.solve(fl.Problem(pd.DataFrame({"x": x, "y": y}), PAIR))).axes[0]
    assert 0.5 < np.ptp(ax.get_xlim()) / np.ptp(ax.get_ylim()) < 2
    assert (np.abs(ax.transLimits.transform(np.transpose([x, y])) - 0.5) < 0.5).all()


@pytest.mark.parametrize("own", [1, 2])
def test_a_result_under_a_host_has_no_curve_and_no_tied_set(own):
    model = pyo.ConcreteModel()
    model.site = fl.location_block(fl.Problem(SITES, PAIR[:own], distance="l1"), formulation="linear")
    model.east = pyo.Constraint(expr=(1, model.site.x, 6))
    result = fl.solve_within(model, model.site, extra={"rent": 10 - model.site.x}, solver="highs")
    figure = figures.result_figure(result)
    FigureCanvasAgg(figure).draw()
    assert not any(parts(ax, gid) for ax in figure.axes for gid in ("pareto", "tied"))
    assert "optimum of rent" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_very_many_facilities_are_shades_in_a_small_file(tmp_path):
    sites = pd.DataFrame(np.random.default_rng(0).gamma(3, size=(200_000, 2)), columns=["x", "y"])
    result = fl.solve(fl.Problem(sites, PAIR[:1]))
    (image,) = parts(drawn(fl.plot_map, result), "facilities")
    cells, (left, right, bottom, top) = image.get_array().filled(0), image.get_extent()
    assert cells.sum() == pytest.approx(1)
    for (low, high), totals, axis in (((left, right), cells.sum(0), "x"), ((bottom, top), cells.sum(1), "y")):
        middles = low + (np.arange(len(totals)) + 0.5) * (high - low) / len(totals)
        assert middles @ totals == pytest.approx(sites[axis].mean(), abs=0.002)
    for name in ("r.svg", "r.pdf"):
        figures.save_result(result, tmp_path / name)
        assert (tmp_path / name).stat().st_size < 300_000


def test_weights_are_triangles_and_marks():
    problem = fl.read_problem(DATA / "paper/l2.toml")
    ax, weights = drawn(fl.plot_weights, problem), problem.fuzzy_weights("cost").to_numpy()
    corners = np.array([path.vertices[:3, 0] for path in parts(ax, "fuzzy")[0].get_paths()])
    assert np.column_stack([corners, parts(ax, "crisp")[0].get_xdata()]) == pytest.approx(weights)


def test_of_many_facilities_the_heaviest_show_their_weights():
    sites = pd.DataFrame({"x": np.arange(1000), "y": 0, "people": np.arange(1000)})
    problem = fl.Problem(sites, [fl.Criterion("cost", "median", weights="people")])
    assert drawn(fl.plot_weights, problem).get_ylabel() == "the 25 heaviest of 1,000 facilities"
    assert [label.get_text() for label in drawn(fl.plot_weights, problem, top=2).get_yticklabels()] == ["999", "998"]


def test_a_sweep_is_drawn_in_order_with_its_ties_marked():
    frame = fl.sweep(fl.read_problem(DATA / "paper/l1.toml"), [1, 0, 0.5])
    ax = drawn(fl.plot_sweep, frame, column="cost")
    assert points(ax, "sweep").tolist() == frame.loc[[1, 2, 0], ["optimism", "cost"]].to_numpy().tolist()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["one of several equally good locations"]
    assert np.ptp(drawn(fl.plot_sweep, frame).get_ylim()) > 0.01  # R is 1/2 throughout, but for rounding
    assert [ax.get_ylabel() for ax in figures.sweep_figure(frame).axes] == ["satisfaction R", "x", "y", "cost", "reach"]


def test_names_stay_text():
    names, long = ["$x$", "_a", "=1+1", "[red]", r"$\bad{$"], "start " + "and on " * 50 + "end"
    fuzzy = pd.DataFrame({"lower": 1, "modal": 2, "upper": [3, 4, 5, 6, 7]}, index=names)
    criteria = [fl.Criterion("_$b$", "median", weights=fuzzy), fl.Criterion(long, "center")]
    problem = fl.Problem(SITES.set_axis(names), criteria)
    result, shortened = fl.solve(problem), "start and on and o…nd on end"

    def texts(ax):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            ax.figure.savefig(svg := io.StringIO(), format="svg")
        return {text.text for text in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")}

    assert {*names, "optimum of _$b$", f"optimum of {shortened}"} <= texts(drawn(fl.plot_map, result))
    assert {"_$b$ (median)", f"{shortened} (center)"} <= texts(drawn(fl.plot_objectives, result))
    assert {*names, "_$b$, crisp"} <= texts(drawn(fl.plot_weights, problem))
    assert "_$b$" in texts(drawn(fl.plot_sweep, fl.sweep(problem, [0.5]), column="_$b$"))


def test_files_are_of_their_kind_and_change_no_setting(tmp_path):
    result, settings = solved("paper/l2.toml"), matplotlib.rcParams.copy()
    figures.save_result(result, tmp_path / "a.PNG")
    figures.save_weights(result.problem, tmp_path / "b.pdf")
    figures.save_sweep(fl.sweep(result.problem, [0, 1]), tmp_path / "c.svg")
    assert [path.read_bytes()[:4] for path in sorted(tmp_path.iterdir())] == [b"\x89PNG", b"%PDF", b"<?xm"]
    assert dict.items(matplotlib.rcParams) == dict.items(settings)


def test_a_given_frontier_is_the_curve():
    result = solved("paper/l2.toml")
    frame = fl.frontier(result.problem, 4)
    curve = points(figures.result_figure(result, frame).axes[0], "pareto")
    assert np.delete(curve, 2, axis=0).tolist() == frame[["x", "y"]].to_numpy().tolist()


def test_a_picture_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def half(_, path, **__):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (target := tmp_path / "w.png").write_text("old")
    monkeypatch.setattr(Figure, "savefig", half)
    with pytest.raises(fl.InputError, match="No space left"):
        figures.save_weights(fl.Problem(SITES, PAIR), target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_wrong_arguments_are_refused(tmp_path):
    problem = fl.Problem(SITES, PAIR)
    for call, message in (
        (lambda: fl.plot_map(problem), "expected a Result"),
        (lambda: fl.plot_objectives(None), "expected a Result"),
        (lambda: fl.plot_weights(SITES), "expected a Problem"),
        (lambda: fl.plot_weights(problem, top=0), "top"),
        (lambda: fl.plot_weights(problem, ax=Figure()), "one matplotlib Axes"),
        (lambda: fl.plot_sweep(SITES), "what sweep returns"),
        (lambda: fl.plot_sweep(SITES.assign(optimism=0.5, cost=1), column="costs"), "'cost'"),
        (lambda: figures.save_weights(problem, tmp_path / "w.jpg"), ".png, .svg, .pdf"),
    ):
        with pytest.raises(fl.InputError, match=message):
            call()
