import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from island_de import InputError
from tests.samples import workbook


def stops(delimiter, first, second, x="3"):
    rows = [["name", "x", "y", "demand"], ["Y", "0", "0", "0"], ["A", x, "4", first], ["B", "6", "8", second]]
    if delimiter == "xlsx":
        return workbook(rows)
    return "\n".join(delimiter.join(f'"{cell}"' if delimiter in cell else cell for cell in row) for row in rows)


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        ((";", "850", "1.200", "3,5"), 1200),
        ((";", "12,5", "1.200"), 1200),
        ((";", "1.000.000", "1.200"), 1200),
        ((";", "12.5", "1.200"), 1.2),
        ((";", "3", "1.250", "3.5"), 1.25),
        ((";", "850", "1 200"), 1200),
        ((",", "850", "1,200", "3.5"), 1200),
        (("\t", "0,500", "1,200"), 1.2),
        ((",", "2", "1.125"), 1.125),
        (("xlsx", 850, 1.125), 1.125),
    ],
)
def test_the_whole_file_decides(table, cells, value):
    instance = table(stops(*cells), capacity=1e7)
    assert instance.delivery[2] == value
    assert not any("decimal" in note for note in instance.notes)


@pytest.mark.parametrize(
    "cells",
    [
        *((delimiter, "850", cell) for delimiter in (";", "\t", "|", "xlsx") for cell in ("1.200", "1,200")),
        (";", "2.400", "1.200"),
        (";", "5", "1.200"),
        (";", "850", "1.200", "3.5"),
        (",", "850", "1,200"),
    ],
)
def test_a_doubtful_number_is_refused_until_the_user_says(table, cells):
    with pytest.raises(InputError, match=r"line .: '.[.,].00' is ambiguous.*--decimal"):
        table(stops(*cells))
    assert {table(stops(*cells), decimal=mark).delivery[2] for mark in ("point", "comma")} == {1.2, 1200}


@pytest.mark.parametrize("cells", [(",", "850", "1.200"), (";", "2,375", "1,200")])
def test_the_usual_mark_of_a_delimiter_holds_with_a_warning(table, cells):
    instance = table(stops(*cells))
    assert instance.delivery[2] == 1.2
    assert any(note.startswith("warning") and "--decimal" in note for note in instance.notes)


def test_matrices_times_and_vehicles_are_judged_alike(table):
    plain = stops(";", "1", "1")
    for options in (
        {"matrix": ";Y;A;B\nY;0;850;1.200\nA;850;0;2.400\nB;1.200;2.400;0"},
        {"matrix": "from;to;m\nY;A;850\nY;B;1.200\nA;B;2.400"},
        {"vehicles": "count;capacity\n1;850\n1;1.200"},
    ):
        with pytest.raises(InputError, match=r"'1\.200' is ambiguous"):
            table(plain, **options)
        instance = table(plain, **options, decimal="comma", capacity=None if "vehicles" in options else 9)
        assert 1200 in (instance.distances.between(0, 2), instance.fleet.types[-1].capacity)
    with pytest.raises(InputError, match=r"'1\.200' is ambiguous"):
        table(stops(";", "850", "1.200").replace("demand", "service (s)"), default_demand=1)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.integers(1, 99_999), min_size=2, max_size=2), st.sampled_from([";", "\t", ","]), st.sampled_from(".,")
)
def test_grouped_whole_numbers_are_never_misread_in_silence(table, values, delimiter, mark):
    try:
        instance = table(stops(delimiter, *(f"{value:,}".replace(",", mark) for value in values)), capacity=1e6)
    except InputError as error:
        outcome = str(error)
    else:
        is_right = instance.delivery[1:].tolist() == values
        outcome = "--decimal" if is_right or (delimiter, mark) == (",", ".") else " ".join(instance.notes)
    assert "--decimal" in outcome
