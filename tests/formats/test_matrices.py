import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import InputError, check, read_instance
from island_de.formats.matrices.cells import SEPARATOR, quick_distances
from tests.samples import sheets

# The depot is the second row.
STOPS = "id,name,demand,depot\n10.0,High St,1,\n11.0,Yard,0,yes\n12.0,7 Eleven,1,"
NAMES = ["High St", "Yard", "7 Eleven"]
IN_FILE = np.array([[0, 5, 7.5], [6, 0, 4], [8, 3, 0]])
EXPECTED = [[0, 6, 4], [5, 0, 7.5], [3, 8, 0]]


def frame(labels=NAMES, order=(0, 1, 2)):
    return pd.DataFrame(IN_FILE, labels, labels).iloc[list(order), list(order)]


def pairs(labels=NAMES):
    return frame(labels).rename_axis(index="from", columns="to").stack().rename("distance").reset_index()


def with_more(labels, extra):
    return frame(labels).reindex(index=[extra, *labels[::-1]], columns=[extra, *labels], fill_value=9)


FORMS = {
    "pandas": pd.DataFrame(IN_FILE).to_csv(),
    "pandas without index": pd.DataFrame(IN_FILE).to_csv(index=False),
    "pandas read again": frame().rename_axis("Unnamed: 0").to_csv(),
    "ids": frame([10, 11, 12], (2, 0, 1)).to_csv(),
    "names above, counts beside": frame(order=(2, 0, 1)).reset_index(drop=True).to_csv(),
    "names beside only": frame(order=(2, 0, 1)).to_csv(header=False),
    "R": '"","V1","V2","V3"\n"1",0,5,7.5\n"2",6,0,4\n"3",8,3,0',
    "R without corner": '"V1" "V2" "V3"\n"1" 0 5 7.5\n"2" 6 0 4\n"3" 8 3 0',
    "R's names": '"";"X7.Eleven";"High.St";"Yard"\n"Yard";4;6;NA\n"High St";7,5;NA;5\n"7 Eleven";NA;8;3',
    "numpy": "\n".join(" ".join(f"{value:.18e}" for value in row) for row in IN_FILE),
    "pairs with decimal commas": pairs().to_csv(index=False, sep=";", decimal=","),
    "more places": with_more(NAMES, "Mill").to_csv(),
    "more ids": with_more([10, 11, 12], 9).to_csv(),
    "list": pairs().to_csv(index=False),
    "list with index": pairs([10, 11, 12]).iloc[::-1].to_csv(sep=";", decimal=","),
    "list without header": pairs().to_csv(index=False, header=False),
    "list of counts without header": pairs([0, 1, 2]).to_csv(index=False, header=False, sep="\t"),
    "QGIS": pairs([10, 11, 12]).query("distance > 0").to_csv(index=False, header=["InputID", "TargetID", "Distance"]),
    "list with more": pairs().to_csv(index=False) + "Mill,Yard,2\n",
    "list in any language": pairs().to_csv(index=False, header=["od", "do", "odległość"]),
    "OSRM": json.dumps({"code": "Ok", "distances": (1000 * IN_FILE).tolist()}, indent=1),
}


@pytest.mark.parametrize("form", FORMS)
def test_matrices_as_tools_write_them(table, form):
    instance = table(STOPS, matrix=FORMS[form])
    assert instance.distances.matrix.tolist() == EXPECTED
    assert not any("warning" in note for note in instance.notes)


@pytest.mark.parametrize(
    "content",
    [
        *("0,5,7\n0,0,4\n0,0,0", "0,,\n5,0,\n7,4,0", "0\n5,0\n7,4,0", ",0,1,2\n0,NA,5,7\n1,NA,NA,4\n2,NA,NA,NA"),
        "from,to,km\n10,11,5\n10,12,7\n11,12,4",
    ],
)
def test_one_triangle_is_mirrored_with_a_warning(table, content):
    instance = table(STOPS, matrix=content)
    assert instance.distances.matrix.tolist() == [[0, 5, 4], [5, 0, 7], [4, 7, 0]]
    assert "as long as the way back" in instance.notes[-1]


def test_a_pair_that_a_list_lacks_is_a_missing_road(table):
    instance = table(STOPS, matrix=pairs().drop(1).to_csv(index=False))
    assert (instance.distances.matrix[1, 0], "lacks 1 pair" in instance.notes[-1]) == (np.inf, True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,5,7,1\n5,0,4,1\n7,4,0,1\n1,1,1,0", "is 4 by 4, but there are 3 nodes"),
        ("1,2,3,4\n" * 110, "has 110 rows"),
        (frame().iloc[:2, :2].to_csv(), "is 2 by 2"),
        (with_more(NAMES, "Mill").to_csv().replace("Yard", "Yart"), "lacks 'Yard'.*did you mean 'Yart'"),
        (pairs().to_csv(index=False) + "Yard,High St,9", "line 5: the way from 'Yard' to 'High St' is given twice"),
        (pairs().assign(km=1).to_csv(index=False), "--column distance=km"),
        (pairs().drop(columns="from").to_csv(index=False), "this row has 1 distance"),
        ("from,to,distance", "line 1: the from-to list has no rows"),
        ('{"code": "TooBig", "message": "Too many table coordinates"}', "OSRM answered .*Too many"),
        ('{"code": "Ok", "durations": [[0]]}', "no distances.*annotations=distance,duration"),
        ('{"distances": [[0, 1, 2]]}', "are 1 by 3, but there are 3 nodes"),
        ('{"distances": [[0, 1, 2],\n[1, 0', "line 2: not valid JSON"),
    ],
)
def test_a_matrix_that_does_not_fit(table, content, message):
    with pytest.raises(InputError, match=message):
        table(STOPS, matrix=content)


def test_osrm_gives_kilometres_and_minutes_and_its_waypoints_are_checked(table):
    stops = "name,lat,lon,demand,latest\nY,9,38,0,\nA,9.1,38,1,8:00"
    ends = [{"location": [38, 9], "distance": 3}, {"location": [38.001, 9.1], "distance": 110}]
    reply = {"code": "Ok", "distances": [[0, 12500], [None, 0]], "durations": [[0, 900], [None, 0]], "sources": ends}
    instance = table(stops, matrix=json.dumps(reply))
    assert instance.distances.matrix.tolist() == [[0, 12.5], [np.inf, 0]]
    assert (instance.timing.durations.matrix[0, 1], instance.distance_unit) == (15, "km")
    assert not any("warning" in note for note in instance.notes)
    assert table(stops, matrix=json.dumps(reply), speed=30).timing.durations is None
    swapped = table(stops, duration_matrix=json.dumps(reply | {"sources": ends[::-1]}))
    assert any("waypoints are not at these stops" in note for note in swapped.notes)


def test_a_list_gives_times_in_its_own_unit(table):
    ways = pairs().assign(DURATION_H=lambda rows: rows.distance / 2).to_csv(index=False)
    for option in ({"matrix": ways}, {"matrix": FORMS["pandas"], "duration_matrix": ways}):
        assert (table(STOPS, **option).timing.durations.matrix / 30).tolist() == EXPECTED


def test_the_sheet_of_a_matrix_is_the_one_that_fits(table):
    def rows(factor):
        return [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, (factor * IN_FILE).tolist(), strict=True))]

    book = sheets(Stops=[line.split(",") for line in STOPS.splitlines()], Minutes=rows(3), Roads=rows(1), Old=rows(2))
    instance = table(book, matrix=book, duration_matrix=book)
    assert instance.distances.matrix.tolist() == (instance.timing.durations.matrix / 3).tolist() == EXPECTED
    assert (
        "warning: matrix.csv: read from the sheet 'Roads', not from 'Old'; --matrix-sheet names another"
        in instance.notes
    )
    assert table(book, matrix_sheet="old").distances.matrix[0, 1] == 12
    with pytest.raises(InputError, match="no sheet 'Road' among"):
        table(book, matrix_sheet="Road")


@pytest.mark.parametrize("matrix", [",1,2,3\n1,0,5,100\n2,5,0,7\n3,100,7,0", "0,5,100\n5,0,7\n100,7,0"])
def test_a_matrix_for_a_vrp_file_follows_its_ids(matrix):
    nodes = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\nDEMAND_SECTION\n1 1\n2 1\n3 0\nDEPOT_SECTION\n3\n"
    Path("a.vrp").write_text(f"DIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 9\n{nodes}")
    Path("m.csv").write_text(matrix)
    assert [route.distance for route in check(read_instance("a.vrp", matrix="m.csv"), [[1], [2]]).routes] == [200, 14]


@given(st.lists(st.from_regex(r"[0-9]{0,16}\.?[0-9]{0,25}(\.1|e-3)?", fullmatch=True), min_size=1, max_size=5))
def test_the_quick_way_gives_the_same_floats(cells):
    if (values := quick_distances(SEPARATOR.join(cells))) is not None:
        assert values.tolist() == [float(cell or "inf") for cell in cells]


def test_a_large_matrix_takes_little_more_memory_than_its_own(table):
    matrix = np.random.default_rng(1).uniform(1, 999, (1500, 1500)).round(1)
    np.fill_diagonal(matrix, 0)
    Path("m.csv").write_text("\n".join(",".join(map(str, row)) for row in matrix.tolist()))
    Path("s.csv").write_text("id,demand\n" + "".join(f"{node},{min(node, 1)}\n" for node in range(1500)))
    tracemalloc.start()
    instance = read_instance("s.csv", matrix="m.csv", capacity=9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(instance.distances.matrix, matrix)
    assert peak < 1.5 * matrix.nbytes


ON_THE_MAP = "name,lat,lon,demand,depot\nMill,9.1,38,1,\nYard,9,38,0,yes\nFarm,9.1001,38,1,"


def osrm(distances=((0, 12000, 14), (12000, 0, 12010), (14, 12010, 0)), snaps=(3, 3, 3), **more):
    return json.dumps({"distances": distances, "sources": [{"distance": snap} for snap in snaps], **more})


def test_stops_that_osrm_moved_far_are_named(table):
    assert not any("warning" in note for note in table(ON_THE_MAP, matrix=osrm()).notes)
    [warning] = [note for note in table(ON_THE_MAP, matrix=osrm(snaps=(3, 250, 2924))).notes if "warning" in note]
    assert "moved 'Farm' by 2.9 km to" in warning
    with pytest.raises(InputError, match=r"'Mill' by 5,520.0 km.*longitude,latitude"):
        table(ON_THE_MAP, matrix=osrm(snaps=(5.52e6, 5.5e6, 5.5e6)))
    assert any("all its distances are 0" in note for note in table(STOPS, matrix=osrm([[0] * 3] * 3)).notes)


@pytest.mark.parametrize(("back", "expected"), [(14, 0.014), (-2, 0.0111), (None, 0.0111)])
def test_a_negative_distance_of_osrm_is_repaired_with_a_warning(table, back, expected):
    instance = table(ON_THE_MAP, matrix=osrm([[0, 12000, -8.7], [12000, 0, 12010], [back, 12010, 0]]))
    assert instance.distances.matrix[1, 2] == pytest.approx(expected, abs=1e-4)
    assert any(note.startswith("warning") and "from 'Mill' to 'Farm'" in note for note in instance.notes)


@pytest.mark.parametrize(
    "reply", [osrm([[0, -1, 14], [9000, 0, 9], [14, 9, 0]]), osrm(durations=[[0, -5, 1], [1, 0, 1], [1, 1, 0]])]
)
def test_other_negative_entries_of_osrm_are_refused_by_their_stops(table, reply):
    with pytest.raises(InputError, match=r"from 'Mill' to 'Yard' is -.*null"):
        table(ON_THE_MAP, matrix=reply)


@pytest.mark.parametrize("decimals", range(12, 26))
def test_long_decimals_are_read_exactly_by_every_numpy(decimals):
    cells = [f"{10 + at / 3:.{decimals}f}" for at in range(400)]
    assert quick_distances(SEPARATOR.join(cells)).tolist() == list(map(float, cells))
