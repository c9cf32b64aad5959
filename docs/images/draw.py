"""Redraw the pictures of the README and of docs/results.md: `python docs/images/draw.py`."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import fuzzyloc_pyomo as fl

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[1] / "data"


def save(figure: Figure, name: str) -> None:
    """With a palette, which takes a third of the space."""
    figure.savefig(drawn := io.BytesIO(), format="png", dpi=130, bbox_inches="tight")
    Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(HERE / name, optimize=True)


def germany() -> None:
    result = fl.solve(fl.read_problem(DATA / "germany/problem.toml"))
    figure = Figure(figsize=(10.8, 6.8), layout="constrained")
    panels = figure.subplot_mosaic("MC;MO", width_ratios=[1.45, 1], height_ratios=[2, 1])
    fl.plot_map(result, ax=panels["M"])
    fl.plot_map(result, ax=panels["C"], close_up=True).set_title("close-up", fontsize="medium")
    fl.plot_objectives(result, ax=panels["O"])
    for key in "CO":
        panels[key].get_legend().remove()
    credit = "Cities: GeoNames, CC BY 4.0.\nThe judgements and the forbidden area are made up."
    figure.text(0.99, 0.02, credit, ha="right", fontsize="x-small", color="0.4")
    save(figure, "germany.png")


def paper() -> None:
    result = fl.solve(fl.read_problem(DATA / "paper/l1.toml"))
    euclidean = fl.read_problem(DATA / "paper/l2.toml")
    figure = Figure(figsize=(9.6, 8.4), layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    fl.plot_map(result, ax=panels[0]).set_title("plot_map, l1")
    fl.plot_objectives(fl.solve(euclidean), ax=panels[1]).set_title("plot_objectives, l2")
    fl.plot_weights(euclidean, ax=panels[2]).set_title("plot_weights")
    fl.plot_sweep(fl.sweep(euclidean), ax=panels[3]).set_title("plot_sweep, l2")
    save(figure, "paper.png")


def sites() -> None:
    problem = fl.random_problem(60, seed=2, candidates=40, new_facilities=4)
    result, figure = fl.solve(problem), Figure(figsize=(9.6, 5.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    fl.plot_map(result, ax=left).set_title("plot_map, among candidates")
    fl.plot_objectives(result, ax=right, frontier=fl.frontier(problem)).set_title("plot_objectives, with frontier=")
    save(figure, "sites.png")


def town() -> None:
    figure = Figure(figsize=(7.2, 5.6), layout="constrained")
    fl.plot_map(fl.solve(fl.read_problem(DATA / "town/edges.toml")), ax=figure.add_subplot())
    save(figure, "town.png")


if __name__ == "__main__":
    germany()
    paper()
    sites()
    town()
