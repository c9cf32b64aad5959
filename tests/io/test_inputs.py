"""The files that a problem names: its digest, and the guard against writing over them."""

from pathlib import Path

import pytest

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._io.inputs import check_not_an_input, digest_of

EVERYTHING = """
facilities = "study.xlsx#Towns"
candidates = "sites.gpkg#sites"
distance_matrix = "minutes.csv"
criteria = [{name = "a", objective = "median", comparisons = ["anna.csv", "ben.csv"]}]
network = {file = "roads.graphml", nodes = 'sub\\nodes.csv'}
region = {polygon = "land.geojson", zones = [[[0, 0], [1, 0], [0, 1]], "zones.json"], forbidden = "lakes.shp"}
"""
FILES = ["study.xlsx", "sites.gpkg", "minutes.csv", "anna.csv", "ben.csv", "roads.graphml", "sub/nodes.csv"]
FILES += ["land.geojson", "zones.json", "lakes.shp", "lakes.DBF", "lakes.prj"]


def test_every_named_file_is_guarded_and_counts_in_the_digest(tmp_path):
    (tmp_path / "sub").mkdir()
    (problem := tmp_path / "problem.toml").write_text(EVERYTHING)
    for name in (*FILES, "lakes.csv"):
        (tmp_path / name).write_text("old")
    digests = {digest_of(problem)}
    for name in (*FILES, "lakes.csv"):
        (tmp_path / name).write_text("new")
        digests.add(digest_of(problem))
    assert len(digests) == 1 + len(FILES)
    check_not_an_input(tmp_path / "lakes.csv", problem)
    for name in (*FILES, problem.name):
        with pytest.raises(fl.InputError, match="part of the problem"):
            check_not_an_input(tmp_path / name, problem)


def test_a_digest_in_a_stored_folder_still_matches():
    assert digest_of(Path(__file__).parents[2] / "data/paper/l2.toml") == "002d86e447003809"
