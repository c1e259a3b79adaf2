"""Writes the instances in data/: make_examples.py ADDIS-ABABA-STOPS.csv"""

import csv
import sys
from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parent.parent / "data"
# A bus of 70 takes a mean of 57.4 pickups at a service level of 0.95, so five buses take 287.
TOTAL_PICKUPS = 270
TITLE = (
    "Addis Ababa: real stop positions with SYNTHETIC demand (Poisson means). "
    "Positions © OpenStreetMap contributors / AddisMapTransit.com (ODbL)"
)
MADE_UP = "A planner's day with MADE-UP data: no place or figure here is real"
# With the least and the most crates, the opening hours, the skills needed and any prize.
TRADES = (
    ("Bakery", (2, 5), "07:00-10:00", "", ""),
    ("Grocer", (4, 9), "07:00-13:00", "chilled", ""),
    ("Office", (1, 4), "09:00-17:00", "", ""),
    ("Workshop", (6, 12), "08:00-16:00", "tail lift", ""),
    ("Restaurant", (3, 7), "11:00-15:00", "", ""),
    ("Kiosk", (1, 3), "", "", 3),
)
PLACES = {"Hospital": (52.485, 5.47), "Day centre": (52.45, 5.54), "Clinic": (52.5, 5.55), "Market": (52.465, 5.505)}


def write_addis_ababa(positions: Path) -> None:
    with open(positions, encoding="utf-8") as file:
        depot, *stops = csv.DictReader(file)
    rng = np.random.default_rng(2013)
    busyness = rng.gamma(3, size=len(stops))
    pickups, dropoffs = (busyness * rng.uniform(0.5, 1.5, len(stops)) for _ in range(2))
    pickups, dropoffs = (np.round(means * TOTAL_PICKUPS / means.sum(), 1) for means in (pickups, dropoffs))
    with open(DATA / "addis-ababa-synthetic.csv", "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerows([[TITLE], ["id", "name", "lat", "lon", "pickup", "dropoff", "depot"]])
        table.writerow([*depot.values(), 0, 0, "yes"])
        table.writerows([*stop.values(), on, off, "no"] for stop, on, off in zip(stops, pickups, dropoffs, strict=True))


def write_example() -> None:
    rng = np.random.default_rng(30)
    points, demands = [(50, 50), *rng.integers(0, 101, (30, 2))], [0, *rng.integers(3, 26, 30)]
    lines = ["NAME : example", "COMMENT : 30 random stops", "TYPE : CVRP", "DIMENSION : 31", "CAPACITY : 100"]
    lines += ["EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"]
    lines += [f"{node} {x} {y}" for node, (x, y) in enumerate(points, 1)]
    lines += ["DEMAND_SECTION", *(f"{node} {demand}" for node, demand in enumerate(demands, 1))]
    (DATA / "example.vrp").write_text("\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""]))


def _write_table(name: str, rows: list[list[object]]) -> None:
    with open(DATA / name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def write_delivery_day() -> None:
    rng, header = np.random.default_rng(13), "name,lat,lon,depot,demand,opening hours,service minutes,skills,prize"
    rows = [[MADE_UP], header.split(",")]
    rows += [
        ["North yard", 52.56, 5.52, "yes", "", "06:00-19:00"],
        ["South yard", 52.38, 5.42, "yes", "", "06:30-18:00"],
    ]
    for number in range(48):
        trade, (least, most), hours, skills, prize = TRADES[number % len(TRADES)]
        lat, lon = (rng.uniform((52.33, 5.3), (52.6, 5.75))).round(4)
        amount = int(rng.integers(least, most + 1))
        rows.append([f"{trade} {number // len(TRADES) + 1}", lat, lon, "no", amount, hours, 8 + amount, skills, prize])
    _write_table("delivery-day.csv", rows)
    header = (
        "name,count,capacity,fixed cost,cost per km,depot,shift,max duration (h),max km,trips,reload minutes,skills"
    )
    vehicles = [
        ["Electric van", 3, 24, 60, 0.25, "North yard", "07:00-17:00", 8, 140, 3, 20, ""],
        ["Chilled van", 2, 30, 90, 0.45, "South yard", "06:30-15:00", 8, "", 2, 25, "chilled"],
        ["Lorry", 1, 90, 150, 0.9, "North yard", "06:00-18:00", 9, "", 1, "", "tail lift"],
    ]
    _write_table("delivery-day-vehicles.csv", [[MADE_UP], header.split(","), *vehicles])


def write_dial_a_ride() -> None:
    """Each rider goes from home to an appointment, or back. Only the appointment's end of the ride has a window."""
    rng, places = np.random.default_rng(24), list(PLACES.items())
    header = "booking,pickup name,pickup lat,pickup lon,pickup window,delivery name,delivery lat,delivery lon"
    header += ",delivery window,passengers,wheelchairs,service minutes,max ride (min)"
    rows = [[MADE_UP], header.split(","), ["", "Garage", 52.47, 5.5, "07:00-18:00"]]
    for number in range(1, 25):
        home = [f"Home {number}", *rng.uniform((52.41, 5.4), (52.53, 5.6)).round(4), ""]
        (name, position), opens = places[rng.integers(len(places))], 15 * int(rng.integers(32, 62))
        visit = [name, *position, "-".join("{:02}:{:02}".format(*divmod(at, 60)) for at in (opens, opens + 20))]
        wheelchairs, ends = int(rng.random() < 0.3), [*home, *visit] if opens < 720 else [*visit, *home]
        rows.append([f"B{number}", *ends, int(rng.integers(1, 3)) - wheelchairs, wheelchairs, 2 + 4 * wheelchairs, 40])
    _write_table("dial-a-ride.csv", rows)
    vehicles = [["Minibus", 2, 6, 2, 80, 0.6, "07:00-18:00"], ["Car", 2, 3, 0, 40, 0.3, "07:30-17:00"]]
    header = "name,count,seats,wheelchairs,fixed cost,cost per km,shift"
    _write_table("dial-a-ride-vehicles.csv", [[MADE_UP], header.split(","), *vehicles])


def write_working_day() -> None:
    """A wholesaler's: shops close for lunch, restaurants take a late van at a price, and time is paid."""
    rng = np.random.default_rng(33)
    header = (
        "name,lat,lon,depot,Weight (kg),Pallets,opening hours,service minutes,set-up minutes,late cost,max late (min)"
    )
    rows = [
        [MADE_UP],
        [*header.split(","), "priority", "assigned vehicle"],
        ["Warehouse", 52.47, 5.5, "yes", "", "", "06:00-19:00"],
    ]
    trades = [
        ("Shop", "08:00-12:00, 14:00-18:00", "", "", 1),
        ("Restaurant", "09:00-11:30", 0.5, 45, 1),
        ("Office", "09:00-17:00", "", "", 0),
        ("Bakery", "06:30-09:00, 13:00-15:00", "", "", 2),
    ]
    place = None
    for number in range(60):
        (trade, hours, *terms), is_next_door = trades[number % len(trades)], number % 10 == 9
        place = place if is_next_door else rng.uniform((52.33, 5.3), (52.6, 5.75)).round(4)
        weight, driver = 10 * int(rng.integers(3, 20)), {0: "Early van", 6: "Lorry"}.get(number, "")
        amounts = weight, int(weight > 130), hours, 8 + weight // 20, 5
        rows.append([f"{trade} {number // len(trades) + 1}", *place, "no", *amounts, *terms, driver])
    _write_table("working-day.csv", rows)
    header = (
        "name,count,Weight (kg),Pallets,fixed cost,cost per km,cost per hour,overtime after (h),overtime cost per hour"
    )
    header += ",shift,break minutes,break window,break after driving (h),max stops,speed factor,end lat,end lon"
    vehicles = [
        ["Early van", 1, 1500, 6, 40, 0.3, 24, 8, 12, "06:00-16:00", 30, "11:00-13:00", "", 18, 1, 52.55, 5.65],
        ["Van", 3, 1500, 6, 40, 0.3, 24, 8, 12, "07:00-19:00", 30, "11:30-13:30", "", 18, 1],
        ["Lorry", 1, 4000, 14, 90, 0.7, 30, 8, 15, "06:00-18:00", 45, "", 4.5, "", 0.8],
    ]
    _write_table("working-day-vehicles.csv", [[MADE_UP], header.split(","), *vehicles])


if __name__ == "__main__":
    write_addis_ababa(Path(sys.argv[1]))
    write_example()
    write_delivery_day()
    write_dial_a_ride()
    write_working_day()
