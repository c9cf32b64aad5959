"""The pictures of who serves whom."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import fuzzyloc_pyomo as fl

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
TOWNS = pd.DataFrame({"x": [0, 2, 50, 53, 100], "y": [0, 9, 0, 9, 0]}, list("ABCDE"))
SITES = pd.DataFrame({"x": [1, 51, 30, 104], "y": [5, 5, 40, 5], "open": [0, 0, 0, 1]}, ["$w$", "mid", "far", "east"])
TRAVEL = [fl.Criterion("travel", "median")]


def drawn(plot, subject, **options):
    ax = plot(subject, ax=Figure(figsize=(6, 6), layout="constrained").add_subplot(), **options)
    FigureCanvasAgg(ax.figure).draw()
    return ax, {artist.get_gid(): artist for artist in ax.get_children()}


def test_the_map_shows_each_kind_of_site_and_who_serves_whom():
    ax, parts = drawn(fl.plot_map, fl.solve(fl.Problem(TOWNS, TRAVEL, candidates=SITES, new_facilities=2)))
    marks = {gid: parts[gid].get_xydata().tolist() for gid in ("compromise", "open", "unchosen")}
    assert marks == {"compromise": [[1, 5], [51, 5]], "open": [[104, 5]], "unchosen": [[30, 40]]}
    starts, ends = np.swapaxes(parts["assignment"].get_segments(), 0, 1)
    assert starts.tolist() == TOWNS.to_numpy().tolist() and ends[:, 0].tolist() == [1, 1, 51, 51, 104]
    assert [text.get_text() for text in ax.texts if text.get_fontweight() == "bold"] == [r"\$w\$", "mid", "east"]
    assert ax.get_ylim()[1] > 40


def test_lines_take_the_short_way_across_the_date_line():
    islands = pd.DataFrame({"lon": [179, 179.5, -179.8], "lat": [-17, -17.2, -17]})
    _, parts = drawn(fl.plot_map, fl.solve(fl.Problem(islands, TRAVEL, candidates="facilities")))
    assert np.ptp(np.array(parts["assignment"].get_segments())[..., 0]) == pytest.approx(1.2)


def test_without_coordinates_each_server_has_a_lane_of_distances():
    minutes = pd.DataFrame({"p": [3, 4, 50], "q": [40, 60, 7], "r": [30, 30, 30]}, list("ABC"))
    problem = fl.Problem(pd.DataFrame(index=minutes.index), TRAVEL, distance_matrix=minutes, new_facilities=2)
    ax, parts = drawn(fl.plot_map, fl.solve(problem))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["p", "q"]
    assert np.rint(parts["facilities"].get_offsets()).tolist() == [[3, 0], [4, 0], [7, 1]]


def test_a_frontier_among_candidates_is_points_and_no_curve():
    problem = fl.random_problem(12, seed=1, candidates=8, new_facilities=2, weights="direct")
    result, frame = fl.solve(problem), fl.frontier(problem)
    assert "pareto" not in drawn(fl.plot_objectives, result)[1]
    marks = drawn(fl.plot_objectives, result, frontier=frame)[1]["pareto"]
    assert marks.get_xydata().tolist() == frame[["c1", "c2"]].to_numpy().tolist() and marks.get_linestyle() == "None"
    with pytest.raises(fl.InputError, match="a column for each criterion"):
        fl.plot_objectives(result, frontier=TOWNS)


def test_the_map_shows_how_full_sites_are_and_who_is_sent_past_one():
    sites = SITES.assign(beds=[1, 4, 0, np.inf])
    ax, parts = drawn(
        fl.plot_map, fl.solve(fl.Problem(TOWNS, TRAVEL, candidates=sites, new_facilities=2, capacity="beds"))
    )
    assert [text.get_text() for text in ax.texts[:3]] == [r"\$w\$ (100%)", "mid (75%)", "east"]
    assert parts["sent past a nearer site"].get_offsets().tolist() == [[2, 9]]
    end = parts["fill"].get_marker().vertices[-1]  # three quarters of a turn from the top
    assert end == pytest.approx([-1, 0], abs=1e-9) and ax.get_title().startswith("travel ")


def test_the_map_shows_each_radius_and_who_is_left_out():
    criteria = [fl.Criterion("far", "uncovered", radius=6), fl.Criterion("noise", "exposed", radius=5)]
    problem = fl.Problem(TOWNS, criteria, candidates=SITES[:1], max_distance=20, serve_all=False)
    ax, parts = drawn(fl.plot_map, fl.solve(problem))
    rings = [line for line in ax.lines if line.get_gid() == "radius"]
    assert [np.hypot(*(ring.get_xydata() - [1, 5]).T).mean() for ring in rings] == pytest.approx([6, 5])
    assert rings[0].get_color() != rings[1].get_color()
    assert parts["without a server"].get_offsets()[:, 0].tolist() == [50, 53, 100]
    assert parts["exposed at 5"].get_offsets().tolist() == [[2, 9]] and len(parts["assignment"].get_segments()) == 2


def test_a_scaled_center_is_shown_as_a_distance():
    criteria = [*TRAVEL, fl.Criterion("worst", "center"), fl.Criterion("far", "uncovered", radius=6)]
    ax, _ = drawn(fl.plot_objectives, fl.solve(fl.Problem(TOWNS, criteria, candidates=SITES[1:2])))
    assert ax.child_axes[0].get_yticklabels()[1].get_text() == f"{np.hypot(51, 5):.4g}"
