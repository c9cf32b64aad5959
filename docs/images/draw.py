"""Redraw the pictures of the manual: `python docs/images/draw.py`."""

import io
import shutil
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import fuzzyloc_pyomo as fl

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[1] / "data"


def save(figure: Figure, name: str) -> None:
    figure.savefig(drawn := io.BytesIO(), format="png", dpi=130, bbox_inches="tight")
    store(drawn, name)


def store(drawn: io.BytesIO, name: str) -> None:
    """With a palette, which takes a third of the space."""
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


def report() -> None:
    """The top of the page, which does not depend on the draws. It needs chromium on PATH."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "study.html"
        fl.report(fl.read_problem(DATA / "clinics/problem.toml"), path, draws=0, unit="min")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 800}, device_scale_factor=1.25)
        page.goto(path.as_uri())
        clip = {"x": 0, "y": 0, "width": 1100, "height": page.locator("#limits").bounding_box()["y"] - 4}
        store(io.BytesIO(page.screenshot(full_page=True, clip=clip)), "report.png")


if __name__ == "__main__":
    germany()
    paper()
    sites()
    town()
    report()
