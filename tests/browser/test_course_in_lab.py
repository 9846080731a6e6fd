"""The course in a real JupyterLab: a click reaches the kernel, and the answer comes back."""

import os
import shutil
import subprocess
import sys

from notebook_rules import ROOT
from playwright.sync_api import expect


def test_clicking_a_person_changes_the_calls_and_the_picture(run_notebook):
    page = run_notebook("01_pooled_testing.ipynb")
    widget = page.locator(".jp-OutputArea-output", has=page.locator(".gtkit-caption")).first
    caption, picture = widget.locator(".gtkit-caption"), widget.locator("img")
    expect(caption).to_contain_text("DND calls")
    text, pixels = caption.inner_text(), picture.screenshot()

    # Some people hide behind the infected, so clear everybody: then both decoders call nobody.
    pressed = widget.locator("button.mod-active")
    names = pressed.all_inner_texts()
    assert names
    for name in names:
        widget.get_by_role("button", name=name.strip()).click()
    expect(caption).to_have_text("DND calls nobody. DD calls nobody.")
    assert picture.screenshot() != pixels

    for name in names:
        widget.get_by_role("button", name=name.strip()).click()
    expect(caption).to_have_text(text)


def test_binder_opens_at_the_first_notebook(lab, page):
    # On Binder the server's root is the repository, so the course is one folder down.
    shutil.copytree(ROOT / "notebooks", lab.folder / "notebooks")
    command = [sys.executable, "-m", "jupyterlab", "workspaces", "import", "binder/workspace.json"]
    config = {"JUPYTER_CONFIG_DIR": str(lab.folder.parent / "config")}
    subprocess.run(command, cwd=ROOT, env=os.environ | config, check=True)
    page.goto(f"{lab.url}/lab?token={lab.token}")
    expect(page.get_by_role("tab", name="01_pooled_testing.ipynb")).to_be_visible()
    expect(page.locator(".jp-Notebook h1").first).to_be_visible()
    expect(page.locator(".jp-DirListing-itemText", has_text="02_").first).to_be_visible()
