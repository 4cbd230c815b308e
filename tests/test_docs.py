import importlib
import pkgutil
import re
from pathlib import Path

import pytest
import typer

from dashboard.cli import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


@pytest.mark.parametrize("name", [found.name for found in pkgutil.iter_modules(commands.__path__)])
def test_the_reference_names_a_commands_options_and_no_others(name):
    application = typer.Typer(add_completion=False)
    application.command()(importlib.import_module(f"{commands.__name__}.{name}").run)
    parameters = typer.main.get_command(application).params
    options = {option for each in parameters for option in each.opts if option.startswith("--")}
    reference = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    section = reference.partition(f"\n## {name}\n")[2].partition("\n## ")[0]
    assert set(re.findall(r"--[a-z][a-z-]*", section)) == options
