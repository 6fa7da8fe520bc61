"""The manual against the product: its links, its TOML examples, and every key and flag."""

import dataclasses
import importlib
import re
import tomllib
import typing
from pathlib import Path

import pytest
import typer

from broker.cli import COMMANDS
from broker.settings.config import Config
from broker.settings.files import convert
from broker.settings.targets import TargetSettings

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("ops/*.md"))]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
CODE = " ".join(
    [*(code for _, code in FENCED.findall(MANUAL)), *re.findall("`(.+?)`", FENCED.sub("", MANUAL))]
)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def keys(kind):
    if dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        for field in dataclasses.fields(kind):
            yield field.name
            yield from keys(hints[field.name])
    for argument in typing.get_args(kind):
        yield from keys(argument)


def flags(name):
    app = typer.Typer(add_completion=False)
    app.command(name)(getattr(importlib.import_module(f"broker.cli.{name}"), name))
    return {
        flag for each in typer.main.get_command(app).params for flag in each.opts if flag.startswith("--")
    }


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", prose(ROOT / "README.md")))
    assert {page.name for page in ROOT.glob("docs/*.md")} <= listed


@pytest.mark.parametrize("example", [code for language, code in FENCED.findall(MANUAL) if language == "toml"])
def test_a_toml_example_is_accepted(example, tmp_path):
    data = tomllib.loads(example)
    (tmp_path / "logo.svg").write_text("<svg/>")
    if "facts" in data:
        return  # a profile, which only the broker writes
    if data.keys() & {"url", "file", "access_points"}:
        convert({"url": "example.org/books"} | data, TargetSettings, tmp_path / "member.toml")
    else:
        convert(data, Config, tmp_path / "zbroker.toml")


@pytest.mark.parametrize("kind", [Config, TargetSettings])
def test_every_key_is_documented(kind):
    assert set(keys(kind)) - set(re.findall(r"\w+", CODE)) == set()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_documented(name):
    assert flags(name) - set(re.findall(r"--[\w-]+", CODE)) == set()


def test_commands_in_the_manual_use_only_flags_that_exist():
    used = re.findall(rf"zbroker ({'|'.join(COMMANDS)}) ([^`|#&\n]*)", MANUAL)
    unknown = {
        (name, flag) for name, rest in used for flag in set(re.findall(r"--[\w-]+", rest)) - flags(name)
    }
    assert used
    assert unknown == set()
