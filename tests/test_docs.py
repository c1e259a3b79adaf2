import re
import sys

import pytest

import island_de
from island_de.cli import run
from tests.support import ALONE, ROOT
from tests.support import island_de as command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_python_examples_run_alone_and_under_mpirun(mpich):
    examples = "\n".join(blocks("python.md", "python"))
    assert "solve(" in examples
    for launcher in (ALONE, mpich):
        assert launcher.run(ranks=2, program=(sys.executable, "-c", examples)).stdout


def test_the_h5py_example_needs_no_island_de():
    command("run", "--runs", 2, "--generations", 3)
    [example] = blocks("results.md", "python")
    assert "island_de" not in example
    assert "addis-ababa" in ALONE.run(program=(sys.executable, "-c", example)).stdout


def test_the_example_table_and_configuration_work_together(tmp_path):
    (tmp_path / "stops.csv").write_text(blocks("input.md", "csv")[0])
    (tmp_path / "study.toml").write_text(blocks("usage.md", "toml")[0])
    assert "bus 1 drives" in command("run", "--config", "study.toml", "--runs", 1).stdout


def test_the_example_with_time_windows_runs(tmp_path):
    (tmp_path / "stops.csv").write_text(blocks("times.md", "csv")[0])
    for line in blocks("times.md", "sh")[0].splitlines():
        command(*line.split()[1:])
    assert "13:00" in (tmp_path / "day.csv").read_text()


def test_the_example_with_restocking_runs():
    printed = [command(*line.split()[1:]).stdout for line in blocks("buses.md", "sh")[1].splitlines()]
    assert "95th percentile" in printed[1]


def test_the_examples_with_fleets_run(tmp_path):
    for line in blocks("fleets.md", "sh")[0].splitlines():
        command(*line.split()[1:])
    assert "Chilled van" in (tmp_path / "day.csv").read_text()
    assert blocks("fleets.md", "csv")[0] in (ROOT / "data/delivery-day-vehicles.csv").read_text()
    assert ALONE.run(program=(sys.executable, "-c", blocks("fleets.md", "python")[0])).stdout.endswith("[4]\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r'(?:]\(|src=")(?!http)([^)#"]+)', page.read_text()):
        assert (page.parent / target).exists()


def test_every_option_and_public_name_is_documented():
    usage, python = ((ROOT / "docs" / name).read_text() for name in ("usage.md", "python.md"))
    assert not [option.opts for option in run.command.params[1:] if option.opts[-1].split("--")[1] not in usage]
    assert not [name for name in island_de.__all__ if f"`{name}" not in python or not getattr(island_de, name)]
