import shutil

import pytest

import barwert
from tests.io.report.company import value_company
from tests.io.report.helpers import command


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A demo folder of 300 members, and what the command printed. Not to be changed."""
    out = tmp_path_factory.mktemp("demo") / "example"
    return out, command("demo", "--out", out, "--members", 300)


@pytest.fixture
def example(demo, tmp_path):
    """A copy of the demo folder."""
    return shutil.copytree(demo[0], tmp_path / "example")


@pytest.fixture
def results(example):
    return example / "results"


@pytest.fixture(scope="session")
def company(tmp_path_factory):
    """A group's second year end, with its report in German. Not to be changed."""
    folder = value_company(tmp_path_factory.mktemp("company"))
    barwert.report(folder, language="de")
    return folder
