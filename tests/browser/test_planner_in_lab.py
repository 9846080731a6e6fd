"""A whole screening in the planner of notebook 08, with real uploads and downloads."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import gtkit as gt


def test_people_in_plan_out_results_in_calls_out(run_notebook, tmp_path):
    page = run_notebook("08_plan_a_screening.ipynb")
    planner = page.locator(".gtkit-planner")

    def upload(what, path):
        with page.expect_file_chooser() as chooser:
            planner.get_by_role("button", name=f"Upload {what}").click()
        chooser.value.set_files(path)

    def download(name):
        with page.expect_download() as started:
            planner.get_by_role("link", name=name, exact=True).click()
        started.value.save_as(tmp_path / name)
        return tmp_path / name

    # A faulty file is refused with its row. The mended file has the same name.
    names, people = ["<b>x</b> $y$", "007", *(f"S{n}" for n in range(38))], tmp_path / "people.csv"
    people.write_text("id;risk\nA;0,02\nA;0,02\n")
    upload("people", people)
    expect(planner.get_by_role("alert")).to_contain_text("people.csv, row 3")
    people.write_text("id;risk\n" + "".join(f"{name};0,02\n" for name in names))
    upload("people", people)
    expect(planner).to_contain_text("lists 40 people")

    planner.get_by_label("Largest pool").fill("5")
    planner.get_by_role("button", name="Make the plan").click()
    plan = gt.read_design(download("plan.csv"))
    assert plan.people.tolist() == names and plan.pool_sizes.max() == 5

    results = gt.run_tests(plan, np.arange(40) == 0)
    sheet = pd.read_csv(download("blank_results.csv")).assign(result=results)
    sheet.to_csv(tmp_path / "results.csv", index=False)
    upload("plan", tmp_path / "plan.csv")
    expect(planner).to_contain_text("Decoding with plan.csv")
    upload("results", tmp_path / "results.csv")
    expect(planner.locator("tbody td").first).to_have_text(names[0])
    calls = pd.read_excel(download("calls.xlsx"), dtype={"person": str})
    assert calls["person"].tolist() == names
    assert ((calls["call"] != "negative") == gt.decode_dnd(plan, results)).all()

    before = planner.locator("table").inner_text()
    planner.get_by_label("Sensitivity").fill("0.8")
    planner.get_by_label("Sensitivity").press("Enter")
    expect(planner.locator("table")).not_to_have_text(before, use_inner_text=True)
