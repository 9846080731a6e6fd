import re
from base64 import b64decode
from datetime import UTC, datetime
from io import BytesIO

import pandas as pd
import pytest

from gtkit import files, widgets

PEOPLE = "id,prior\n<b>x</b>,0.9\n" + "".join(f"S{n},0.02\n" for n in range(30))


def upload(planner, control, text, name=None):
    data = text.encode() if isinstance(text, str) else text
    file = {"name": name or f"{control}.csv", "type": "", "size": len(data)}
    file |= {"content": memoryview(data), "last_modified": datetime.now(UTC)}
    planner.controls[control].value = (file,)


def download(planner, view, name):
    link = re.search(f"download='{name}'[^>]*base64,([^']*)", planner.views[view].value)
    data = b64decode(link[1])
    return data.decode("utf-8-sig") if name.endswith(".csv") else pd.read_excel(BytesIO(data))


def results(planner, word):
    return download(planner, "made", "blank_results.csv").replace(",\n", f",{word}\n")


@pytest.fixture
def planned():
    planner = widgets.planner()
    upload(planner, "people", PEOPLE)
    planner.make.click()
    return planner


def test_a_round_survives_the_end_of_the_session(planned):
    assert "31 people" in planned.views["people"].value
    upload(planned, "results", results(planned, "negative"))
    assert "31 negative, 0 positive, 0 retest" in planned.views["calls"].value

    later = widgets.planner()
    upload(later, "plan", download(planned, "made", "plan.csv"))
    upload(later, "results", results(planned, "negative"))
    assert download(later, "calls", "calls.csv") == download(planned, "calls", "calls.csv")


@pytest.mark.parametrize(("size", "splits"), [(1, 0), (2, 1), (5, 2), (10**6, 10**6)])
def test_the_downloaded_plan_keeps_the_limits(planned, tmp_path, size, splits):
    planned.controls["size"].value, planned.controls["splits"].value = size, splits
    planned.make.click()
    (tmp_path / "plan.csv").write_text(download(planned, "made", "plan.csv"))
    plan = files.read_design(tmp_path / "plan.csv")
    assert plan.pool_sizes.max() <= size and plan.splits.max() <= (splits or 99)
    assert len(download(planned, "made", "pipetting.xlsx")) == plan.matrix.nnz


@pytest.mark.parametrize("p", [[0], [1], [0, 0, 0], [1, 1, 0]])
def test_extreme_populations(p):
    planner = widgets.planner(p)
    planner.make.click()
    upload(planner, "results", results(planner, "positive"))
    assert "0 negative" in planner.views["calls"].value


def test_the_assay_changes_the_calls(planned):
    upload(planned, "results", results(planned, "negative"))
    planned.controls["sensitivity"].value = 0.95
    assert "30 negative, 0 positive, 1 retest" in planned.views["calls"].value
    planned.controls["specificity"].value = 0
    assert "more than 1" in planned.views["calls"].value
    assert "download" not in planned.views["calls"].value


def test_names_stay_text(planned):
    upload(planned, "results", results(planned, "positive"))
    upload(planned, "people", "id,prior\n<b>x</b>,0.1\n<b>x</b>,0.1\n", name="<i>.csv")
    for view in ("calls", "people"):
        assert "&lt;b&gt;x" in planned.views[view].value and "<b>x" not in planned.views[view].value
    assert "⚠ &lt;i&gt;.csv, row 3" in planned.views["people"].value


def test_an_option_that_a_message_names_settles_it():
    planner = widgets.planner()
    upload(planner, "people", "id,risk\nA,5\nB,45\n")
    assert "percent=True" in planner.views["people"].value
    planner.controls["people_options"].value = "percent=True"
    assert "Expected infections: 0.5." in planner.views["people"].value


@pytest.mark.parametrize("text", ["percent", "percent=print(1)", "percent=", ")+(1", "colour=1"])
def test_bad_options_are_refused(planned, text):
    planned.controls["people_options"].value = text
    assert "⚠" in planned.views["people"].value


def test_results_are_never_read_against_another_plan(planned):
    upload(planned, "results", results(planned, "negative"))
    planned.make.click()
    assert "negative" not in planned.views["calls"].value
    upload(planned, "plan", b"\x00\x01 not a plan")
    upload(planned, "results", results(planned, "negative"))
    assert "⚠" in planned.views["opened"].value and "upload a plan" in planned.views["calls"].value


def test_only_the_example_gets_made_up_results(planned):
    assert "example_results" not in planned.views["made"].value
    planner = widgets.planner([0, 0, 1])
    planner.make.click()
    upload(planner, "results", download(planner, "made", "example_results.csv"))
    assert "2 negative, 1 positive" in planner.views["calls"].value


def test_planning_needs_people():
    planner = widgets.planner()
    planner.make.click()
    assert "people first" in planner.views["made"].value
