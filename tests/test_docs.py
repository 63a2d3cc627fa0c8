"""The manual's commands work as written, and its links lead somewhere."""

import re
import shlex

import pytest

from hydrodb.archive.analysis.options import Options
from tests.commands import run_command
from tests.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "console")).replace("\\\n", " ").splitlines()
    return [shlex.split(line[2:], comments=True) for line in lines if line.startswith("$ ")]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda page: page.name)
def test_commands_run_in_order_on_the_demo(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # A block with a title is a file that the page asks you to save.
    for name, content in re.findall(
        r'^```\w+ title="([^"]+)"\n(.*?)^```', page.read_text("utf-8"), re.M | re.S
    ):
        (tmp_path / name).write_text(content, encoding="utf-8")
    for program, *arguments in commands(page):
        assert program == "hydrodb"
        run_command(*arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_option_is_explained():
    page = (ROOT / "docs" / "analysis.md").read_text("utf-8")
    assert [name for name in Options.model_fields if f"`{name}`" not in page] == []
