"""The page for the decision makers, in a real browser."""

import shutil

import numpy as np
import pandas as pd
import pytest

import fuzzyloc_pyomo as fl

MARKUP = '</script><b id="x">'
LONG = "Llanfairpwllgwyngyll" * 4
TOWNS = pd.DataFrame(
    {"x": [0.0, 4, 10, 6], "y": [0.0, 0, 0, 8], "people": [5, 1, 2, 2]}, [MARKUP, "B", LONG, "{{ D }}"]
)


def studies():
    """Each with its plans, and the sections that apply to it."""
    pairs = {(MARKUP, "B"): "~3", ("B", LONG): 1, (LONG, "{{ D }}"): "~2", (MARKUP, LONG): 4}
    criteria = [
        fl.Criterion(MARKUP, "median", comparisons=fl.Comparisons.from_pairs(pairs)),
        fl.Criterion(LONG, "center"),
    ]
    budget = fl.Criterion(f"{MARKUP} budget", "cost", column="people", at_most=7)
    sites = fl.Problem(TOWNS, criteria, candidates="facilities", new_facilities=2, limits=[budget])
    edges = pd.DataFrame({"from": TOWNS.index[:3], "to": TOWNS.index[1:], "length": [4.0, 6, 9]})
    roads = fl.Problem(TOWNS, criteria, network=fl.Network(edges, nodes=TOWNS[["x", "y"]], place="edges"))
    yield fl.Problem(TOWNS, criteria), {MARKUP: (1, 1)}, "criteria trips plans firmness weights proof"
    yield sites, {MARKUP: [LONG]}, "criteria trips limits loads alternatives plans firmness weights proof"
    yield roads, None, "criteria trips firmness weights proof"


@pytest.mark.skipif(not shutil.which("chromium"), reason="the page is not tested, since chromium is not on PATH")
def test_the_page_stands_alone_fits_a_phone_and_keeps_names_as_text(tmp_path):
    """One test, so that one browser starts however many processes share the suite."""
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, requests, errors = browser.new_page(viewport={"width": 400, "height": 800}, offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        for k, (problem, plans, sections) in enumerate(studies()):
            path = tmp_path / f"{k}.html"
            fl.report(problem, path, plans=plans, draws=3, title=MARKUP)
            page.goto(path.as_uri())
            assert requests == [path.as_uri()] and not errors
            requests.clear()
            assert page.evaluate("document.documentElement.scrollWidth") == 400
            assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
            assert page.evaluate("[...document.querySelectorAll('[id]')].map(part => part.id)") == sections.split()
            assert page.title() == page.inner_text("#criteria h3 span") == MARKUP
            assert "{{ D }}" in page.inner_text("#weights") and not page.locator("script").count()


def text_of(path):
    page = path.read_text(encoding="utf-8").split("</style>")[1]
    return " ".join("".join(part.partition(">")[2] for part in page.split("<")).split())


def test_the_page_gives_each_figure_in_its_own_unit(tmp_path):
    """From W, the six, three and one people travel 1, 2 and 9."""
    towns = pd.DataFrame({"people": [6, 3, 1]}, list("ABC"))
    matrix = pd.DataFrame({"W": [1, 2, 9], "E": [7, 4, 2]}, towns.index)
    criteria = [
        fl.Criterion("trips", "median", weights="people"),
        fl.Criterion("far", "uncovered", weights="people", radius=5),
    ]
    result = fl.report(fl.Problem(towns, criteria, distance_matrix=matrix), tmp_path / "page.html")
    text = text_of(tmp_path / "page.html")
    assert result.locations["name"].tolist() == ["W"]
    for part in (
        "Put the new site at W.",
        "trips2.1 the average distance, weighted by people",
        "far10% those not served within 5",
        "half of the trips are at most 1 and nine tenths at most 2. The longest is 9, from C.",
        "E in place of W 5.6 +3.5 60% +50 points 0%",
    ):
        assert part in text
    assert "How firm" not in text and "Limits" not in text


def test_an_unproven_answer_is_not_called_the_best(tmp_path):
    problem = fl.random_problem(6, 1, seed=0, new_facilities=2)
    fl.report(problem, tmp_path / "page.html", formulation="search", draws=1)
    text = text_of(tmp_path / "page.html")
    assert "It is not proven" in text and "1 of the 1 draw is not proven" in text and "No other" not in text


def test_ten_thousand_facilities_make_a_page_that_can_be_mailed(tmp_path):
    random = np.random.default_rng(0)
    towns, sites = (pd.DataFrame(random.random((size, 2)), columns=["x", "y"]) for size in (10_000, 4))
    criterion = fl.Criterion("q", "median", weights=np.outer(random.random(10_000), [1, 2, 3]))
    fl.report(
        fl.Problem(towns, [criterion], candidates=sites, new_facilities=3), path := tmp_path / "page.html", draws=1
    )
    assert path.read_text(encoding="utf-8").count('<img src="data:image/') == 2
    assert path.stat().st_size < 5e6
