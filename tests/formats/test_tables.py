import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import InputError, read_instance
from island_de.formats.benchmarks.solution import parse_solution, read_solution, solution_text
from tests.samples import MATRIX, SOLUTION, TABLE, workbook

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "title": lambda text: f"Plan for Monday\n\n{text}".encode(),
    "spaces": lambda text: text.replace(",", " , ").replace("\n", "  \n ").encode(),
    "capitals": lambda text: text.upper().encode(),
}
TABULAR = SAVED | {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "xlsx": lambda text: workbook([[_typed(cell) for cell in line.split(",")] for line in text.splitlines()]),
}


def _typed(cell):
    return float(cell) if cell.replace(".", "").isdigit() else cell


def read(table=TABLE, matrix=None, **options):
    for name, content in (("stops.csv", table), ("roads.csv", matrix or "")):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_instance("stops.csv", matrix=matrix and "roads.csv", capacity=40, **options)


@pytest.mark.parametrize("way", TABULAR)
def test_tables_and_matrices_as_people_save_them(way):
    instance = read(TABULAR[way](TABLE), TABULAR[way](MATRIX))
    assert [name.lower() for name in instance.names] == ["garage", "café piazza", "mercato", "kazanchis"]
    assert (instance.pickup.tolist(), instance.delivery.tolist()) == ([0, 12.5, 20, 6], [0, 3, 14.5, 9])
    assert instance.distances.coordinates[1].tolist() == [38.752, 9.035]
    assert instance.distances.between([0, 1, 3], [1, 0, 2]).tolist() == [2.5, 2.9, 3.9]


@pytest.mark.parametrize("way", SAVED)
def test_solutions_as_people_save_them(way):
    Path("a.sol").write_bytes(SAVED[way](SOLUTION))
    solution = read_solution(Path("a.sol"))
    assert (solution.routes, solution.cost) == ([[1, 2], [3]], 45)


@given(st.lists(st.lists(st.integers(1, 10**6), min_size=1), min_size=1), st.floats(0, 1e14))
def test_a_solution_reads_back(routes, cost):
    solution = parse_solution(solution_text(routes, cost).splitlines())
    assert (solution.routes, solution.cost) == (routes, cost)


@given(
    st.lists(st.tuples(st.text("abሀé ,;\"'<=", min_size=1), st.floats(-1e9, 1e9), st.floats(0, 99)), min_size=2),
    st.sampled_from(",;\t"),
)
def test_a_table_reads_back(stops, delimiter):
    rows = [[f"n{name}{index}", x, -x, demand * (index > 0)] for index, (name, x, demand) in enumerate(stops)]
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(
        [["name", "x", "y", "demand"], *rows]
    )
    instance = read(text.getvalue(), decimal="point")
    assert (
        list(map(list, zip(instance.names, *instance.distances.coordinates.T, instance.delivery, strict=True))) == rows
    )


def test_degrees_give_unrounded_kilometres():
    instance = read("Stop,Latitude,Longitude,Passengers\nA,0,0,0\nB,0,1,5\nC,90,0,5\n", rounding="nearest")
    assert instance.distances.between(0, [1, 2]) == pytest.approx([111.195, 10007.56], rel=1e-5)


def test_the_depot_is_the_first_the_marked_or_the_named_row():
    marked = "name,x,y,demand,depot\nA,0,0,1,\nB,1,1,0,yes\nC,2,0,3,\n"
    assert read(marked).names == ("B", "A", "C")
    assert read(marked, depot="c").names[0] == "C"
    assert "first row" in read().notes[0]
    assert "ignored columns: 'phone'" in read().notes


def test_accents_match_however_they_are_encoded():
    assert read(matrix=MATRIX.replace("é", "e\u0301"), depot="CAFE\u0301 PIAZZA").distances.matrix[0, 1] == 2.9


@pytest.mark.parametrize("way", ["bom", "semicolons", "tabs", "xlsx"])
@pytest.mark.parametrize("labels", ["none", "names", "numbers"])
@pytest.mark.parametrize("mark", ["", "inf", "Infinity", "null", "NA", "#N/A", "NaN"])
def test_missing_roads_and_a_diagonal_of_any_kind(way, labels, mark):
    rows = [[mark, "4.5", mark, mark], ["4", "-1", "3", mark], [mark, "2", "x", "7"], ["6", mark, "8", mark]]
    if labels != "none":
        names = list("YABC" if labels == "names" else "0123")
        rows = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    saved = TABULAR[way]("\n".join(map(",".join, rows)))
    matrix = read("name,demand\nY,0\nA,1\nB,1\nC,1\n", saved).distances.matrix
    assert matrix.tolist() == [[0, 4.5, np.inf, np.inf], [4, 0, 3, np.inf], [np.inf, 2, 0, 7], [6, np.inf, 8, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[\n [0, 4, 5],\n [4, 0, 3],\n [5, 3, 0]\n]", "only JSON that is read is a reply of OSRM"),
        ("0,4,5\n0,3\n0", "line 2: this row has 2 distances"),
        ("0,4,5\n4,0,1e30\n5,3,0", "line 2: .*a missing road is written as inf"),
    ],
)
def test_a_matrix_that_cannot_be_read_says_what_to_do(content, message):
    with pytest.raises(InputError, match=message):
        read("name,demand\nY,0\nA,1\nB,1\n", content)


def test_matrix_labels_overrule_its_order():
    rows = [line.split(",") for line in MATRIX.splitlines()]
    shuffled = "\n".join(",".join(rows[r][c] for c in (0, 3, 1, 4, 2)) for r in (0, 4, 2, 1, 3))
    assert np.array_equal(read(matrix=shuffled).distances.matrix, read(matrix=MATRIX).distances.matrix)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9.031", "99.031", "line 4: impossible latitude"),
        (",20,", ",some,", "line 4: the pickup is not a number"),
        (",20,", ",-20,", "line 4: the pickup is negative"),
        (",20,", ",inf,", "line 4: the pickup is not finite"),
        ("phone", "Time window", "line 2: .*is not a time window"),
        ("phone", "vehicle type", "line 1: .*a choice of vehicles for each stop"),
        ("Mercato", "Mercato, north", "line 4: this row has 7 cells"),
        ("lon,", "elevation,", "line 1: .*none for lon"),
    ],
)
def test_faults_in_a_table(old, new, message):
    with pytest.raises(InputError, match=f"stops.csv, {message}"):
        read(TABLE.replace(old, new).replace("14.5,\n", "14.5,011\n"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.6,", "", "line 4: .*3 distances"),
        ("1.6", "-1", "line 4: .*negative.*as inf"),
        ("\nMercato", "\nMerkato", "Mercato"),
    ],
)
def test_faults_in_a_matrix(old, new, message):
    with pytest.raises(InputError, match=f"roads.csv, .*{message}"):
        read(matrix=MATRIX.replace(old, new))
