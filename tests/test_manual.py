"""The manual's examples run and show what is printed, its links hold, and it names everything."""

import doctest
import re
import shlex
import typing
from pathlib import Path

import pytest
import typer
from pydantic import BaseModel
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.engine.census.schema import COLUMNS
from tests.paths import PROJECT

DOCS = PROJECT / "docs"
PAGES = [PROJECT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page):
    """The fenced blocks as language, title and text."""
    fence = r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```'
    return re.findall(fence, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def examples(page):
    return [text for language, _, text in blocks(page) if language in ("python", "pycon")]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page):
        if example.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(example, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        else:
            exec(compile(example, page.name, "exec"), names)
    assert names


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def assert_excerpt(shown, whole):
    """Each line that is shown occurs, in this order, but for the width of columns and slashes."""
    lines = (line.replace("\\", "/").split() for line in whole.splitlines())
    for line in filter(None, shown.splitlines()):
        assert line.split() in lines, f"{line}\nis not in\n{whole}"


@pytest.mark.parametrize("name", ["tutorial.md", "schnellstart.md"])
def test_a_reader_can_follow_the_page(name, tmp_path, monkeypatch):
    """A block with a title is a file; a ``text`` block is part of that file or the last output."""
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, title, text in blocks(DOCS / name):
        file = Path(title)
        if language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                done = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert (program, done.exit_code) == ("barwert", 0), done.output
                printed = done.output
        elif language == "text":
            assert_excerpt(text, file.read_text("utf-8") if title else printed)
        elif language == "diff":
            file.write_text(patched(file.read_text("utf-8"), text), "utf-8")
        elif title:
            file.parent.mkdir(exist_ok=True)
            file.write_text(text, "utf-8")
    assert list(tmp_path.rglob("report.pdf"))
    assert not [file for file in tmp_path.rglob("run.toml") if b"CHECK" in file.read_bytes()]


def prose(page):
    return re.sub(r"^```.*?^```|^    .*?$", "", page.read_text("utf-8"), flags=re.S | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_index_lists_every_page():
    listed = {"index.md", *links(DOCS / "index.md")}
    assert [page.name for page in PAGES[1:] if page.name not in listed] == []


def keys(annotation):
    """The keys of a section of the run file, and of the sections within it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys(field.annotation)
    for inner in typing.get_args(annotation):
        yield from keys(inner)


def commands(command, name="barwert"):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


@pytest.fixture(scope="module")
def code():
    """All that the manual sets as code."""
    pages = (page.read_text("utf-8") for page in PAGES[1:])
    pattern = re.compile(r"^```.*?^```|^    .*?$|`[^`]+`", re.S | re.M)
    return "\n".join(span for page in pages for span in pattern.findall(page))


def test_every_key_and_census_column_is_named(code):
    names = {*keys(barwert.Run), *COLUMNS}
    assert {"interest_7y", "primacy", "waiting_years"} <= names
    missing = names - set(re.findall(r"\w+", code))
    assert not missing, sorted(missing)


def test_every_command_and_option_is_named(code):
    found = dict(commands(typer.main.get_command(app)))
    parameters = [parameter for command in found.values() for parameter in command.params]
    spellings = [{*parameter.opts, *parameter.secondary_opts} for parameter in parameters]
    options = [names for names in spellings if min(names).startswith("--")]
    assert "barwert table build" in found and {"--previous"} in options
    assert [name for name in found if name not in code] == []
    named = set(re.findall(r"--[\w-]+", code))
    assert [names for names in options if not names & named] == []
