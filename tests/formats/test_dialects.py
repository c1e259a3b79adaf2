"""Benchmark files as LKH-3 and PyVRP write them."""

from pathlib import Path

import pytest

from island_de import InputError, check, read_instance, solve
from tests.support import island_de

PLACES = "DIMENSION : 3\nCAPACITY : 10\nNODE_COORD_SECTION\n1 0 0\n2 5 6\n3 10 12\n"
DEMANDS, WINDOWS = "DEMAND_SECTION\n1 0\n2 1\n3 1\n", "TIME_WINDOW_SECTION\n1 0 100\n2 0 100\n3 0 15\n"
LINEHAULS, BACKHAULS = "LINEHAUL_SECTION\n1 0\n2 1\n3 4\n", "BACKHAUL_SECTION\n1 0\n2 2\n3 3\n"


def read(kind, sections, weights="EUC_2D", head="", **options):
    Path("a.vrp").write_text(f"TYPE : {kind}\nEDGE_WEIGHT_TYPE : {weights}\n{head}{PLACES}{sections}EOF\n")
    return read_instance("a.vrp", **options)


def pickups(second, third):
    rows = [f"{node} {demand} 0 999 0 {up} {down}\n" for node, (demand, up, down) in ((2, second), (3, third))]
    return "PICKUP_AND_DELIVERY_SECTION\n1 0 0 999 0 0 0\n" + "".join(rows)


@pytest.mark.parametrize(
    ("weights", "scale", "leg"),
    [
        ("FLOOR_2D", 1, 7),
        ("FLOOR_2D", 10, 7.8),
        ("CEIL_2D", 100, 7.82),
        ("EUC_2D", 100, 7.81),
        ("EUC_2D", 1, 8),
        ("EXACT_2D", 1000, 61**0.5),
    ],
)
def test_scale_sets_the_step_of_the_rounding(weights, scale, leg):
    instance = read("CVRPTW", DEMANDS + WINDOWS, weights, f"SCALE : {scale}\n")
    verdict = check(instance, [[1, 2]])
    assert verdict.routes[0].legs[0] == pytest.approx(leg)
    assert verdict.feasible == (2 * leg <= 15)


def test_a_rounding_option_replaces_the_scale_and_a_scale_of_0_is_refused():
    assert read("CVRP", DEMANDS, "CEIL_2D", "SCALE : 100\n", rounding="nearest").distances.between(0, 1) == 8
    with pytest.raises(InputError, match="SCALE must be"):
        read("CVRP", DEMANDS, head="SCALE : 0\n")


@pytest.mark.parametrize(
    ("kind", "sections"),
    [
        *((kind, pickups((0, 2, 1), (0, 3, 4))) for kind in ("VRPSPD", "MVRPB", "VRPMPD", "VRPMPDTW")),
        ("VRPSPD", LINEHAULS + BACKHAULS),
        ("CVRP", LINEHAULS.replace("LINEHAUL", "DEMAND") + BACKHAULS),
    ],
)
def test_deliveries_and_pickups(kind, sections):
    instance = read(kind, sections)
    assert (instance.delivery.tolist(), instance.pickup.tolist()) == ([0, 1, 4], [0, 2, 3])
    assert check(instance, [[1, 2]]).routes[0].loads.tolist() == [5, 6, 5]
    assert not any("warning" in note for note in instance.notes)


@pytest.mark.parametrize(
    ("kind", "sections", "cause"),
    [
        ("VRPTW", pickups((7, 0, 3), (-7, 2, 0)), "paired pickups"),
        ("VRPTW", pickups((7, 0, 3), (7, 2, 0)), "paired pickups"),
        ("VRPSPD", pickups((7, 0, 3), (-7, 2, 0)), "paired pickups"),
        ("VRPB", LINEHAULS + BACKHAULS, "backhauls"),
        ("VRPSPD", DEMANDS + LINEHAULS, "keep one"),
        ("VRPSPD", BACKHAULS, "DEMAND_SECTION is missing"),
    ],
)
def test_what_would_be_misread_is_refused(kind, sections, cause):
    with pytest.raises(InputError, match=cause):
        read(kind, sections)


def test_amounts_under_another_type_draw_a_warning_and_may_look_like_siblings_under_their_own():
    assert any("read as amounts" in note for note in read("CVRP", pickups((0, 2, 1), (0, 3, 4))).notes)
    assert read("VRPSPD", pickups((0, 0, 3), (0, 2, 0))).delivery.tolist() == [0, 3, 0]


def test_compare_notices_another_scale():
    for scale in (100, 1000):
        instance = read("CVRP", DEMANDS, head=f"SCALE : {scale}\n")
        solve(instance, algorithm="savings", runs=4, output=f"{scale}.h5")
    done = island_de("compare", "100.h5", "1000.h5")
    assert "differ in their data" in done.stdout + done.stderr
