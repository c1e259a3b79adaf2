"""Each suite's table, and whether it meets its targets."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, pairwise
from pathlib import Path
from statistics import fmean

from scipy.stats import binom, wilcoxon

from bench.common import SCRIPTS
from bench.suites import FEWEST_VEHICLES, US
from bench.worth import ISLANDS, alone_title, islands_title, plot_scaling, worth

Entries = dict[str, list[dict]]
"""The ledger's entries for each instance."""
Results = dict[str, Entries]
"""For each column of a suite."""
Verdicts = Iterator[tuple[str, bool]]

# In per cent. The pickup-and-delivery costs are published to two decimals, which is up to 0.001 % of them.
_HIT = 0.001
# The same for costs of about 500.
_HIT_OF_SHORT = 0.002


def gaps(entries: list[dict]) -> list[float]:
    return [float("inf") if gap is None else gap for entry in entries for gap in entry["gaps"]]


def means(column: Entries) -> list[float]:
    return [fmean(gaps(entries)) for entries in column.values()]


def mean_gap(column: Entries) -> float:
    return fmean(means(column))


def _spare_vehicles(entry: dict) -> int:
    """Above the record, where vehicles rank first."""
    is_ranked = entry.get("record_vehicles") and entry["gaps"][0] is not None
    return entry["routes"][0] - entry["record_vehicles"] if is_ranked else 0


def table(results: Results) -> str:
    """A fleet other than the record's has no gap, and no part in the mean."""

    def cell(entries: list[dict]) -> str:
        spare = max(map(_spare_vehicles, entries), key=abs)
        return f"fleet {spare:+}" if spare else f"{fmean(gaps(entries)):.2f}"

    def mean(column: Entries) -> str:
        level = {name: entries for name, entries in column.items() if not any(map(_spare_vehicles, entries))}
        return f"**{mean_gap(level):.3f}**" if level else ""

    names, columns = next(iter(results.values())), results.values()
    rows = [[Path(name).stem, *(cell(each[name]) if name in each else "" for each in columns)] for name in names]
    rows.append(["**mean**", *map(mean, columns)])
    lines = [["gap %", *results], ["---", *["---:"] * len(results)], *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _ratio(ours: float, theirs: float, whose: str, most: float) -> tuple[str, bool]:
    share = f"{ours / theirs:.2f}" if theirs else "no share"
    return f"{ours:.3f} % is {share} of {whose} {theirs:.3f} %; target at most {most:.2f}", ours <= most * theirs


def _x(results: Results) -> Verdicts:
    yield _ratio(mean_gap(results[US]), mean_gap(results["ails"]), "ails's", 0.65)
    behind = [ours - theirs for ours, theirs in zip(means(results[US]), means(results["ails"]), strict=True)]
    most, name = max(zip(behind, results[US], strict=True))
    yield f"furthest behind ails on {Path(name).stem}, by {most:.2f} points; target 0.15", most <= 0.15


def _xl(results: Results) -> Verdicts:
    yield _ratio(mean_gap(results[US]), mean_gap(results["ails"]), "ails's", 0.6)


def _mean_at_most(target: float, results: Results) -> Verdicts:
    yield f"a mean gap of {mean_gap(results[US]):.3f} %; target {target}", mean_gap(results[US]) <= target


def all_feasible(results: Results) -> Verdicts:
    yield "every routing is feasible", mean_gap(results[US]) < math.inf


def _x_others(results: Results) -> Verdicts:
    better = min(("hgs", "pyvrp"), key=lambda peer: mean_gap(results[peer]))
    yield _ratio(mean_gap(results[US]), mean_gap(results[better]), f"{better}'s", 0.35)


def _x_long(results: Results) -> Verdicts:
    yield _ratio(mean_gap(results[US]), mean_gap(results["hgs"]), "hgs's", 0.5)


def _hits(column: Entries) -> tuple[list[bool], int]:
    by_instance = [[gap <= _HIT for gap in gaps(entries)] for entries in column.values()]
    return [hit for hits in by_instance for hit in hits], sum(map(any, by_instance))


def _set_a(results: Results) -> Verdicts:
    runs, instances = _hits(results[US])
    yield f"the optimum in {sum(runs)} of {len(runs)} runs; target 95 %", fmean(runs) >= 0.95
    yield f"the optimum on {instances} of {len(results[US])} instances; target all", instances == len(results[US])


def _two_ranks(results: Results) -> Verdicts:
    two = mean_gap(results["two ranks, t"])
    yield _ratio(two, mean_gap(results["one rank, 1.7 t"]), "one rank's in 1.7 t,", 1)
    pairs = [list(combinations(gaps(entries), 2)) for entries in results["one rank, t"].values()]
    if all(pairs):
        yield _ratio(two, fmean(fmean(map(min, each)) for each in pairs), "the best of two independent runs,", 1)


def _islands(results: Results) -> Verdicts:
    steps = [mean_gap(column) for column in results.values()]
    yield "the gap falls at each step", all(later < earlier for earlier, later in pairwise(steps))
    yield _ratio(steps[-1], steps[0], "one island's", 1 / 3)


def _worth(count: int, target: int, results: Results) -> Verdicts:
    alone = {each: mean_gap(results[alone_title(each)]) for each in ISLANDS if alone_title(each) in results}
    text, value = worth(mean_gap(results[islands_title(count)]), alone)
    yield f"{count} simulated islands are worth {text} on the mean gap; target {target}", value >= target


def _worth_of_each(count: int, target: int, results: Results) -> Verdicts:
    for name in results[islands_title(count)]:
        for text, met in _worth(count, target, {title: {name: column[name]} for title, column in results.items()}):
            yield f"{Path(name).stem}: {text}", met


def _more_islands(results: Results) -> Verdicts:
    steps = [mean_gap(results[title]) for title in (alone_title(1), *map(islands_title, ISLANDS))]
    yield "more islands are never worse on the mean", all(later <= earlier for earlier, later in pairwise(steps))


def _scaling(results: Results) -> Verdicts:
    gaps_of = {
        Path(name).stem: {title: fmean(gaps(column[name])) for title, column in results.items()}
        for name in results[alone_title(1)]
    }
    plot_scaling(gaps_of, SCRIPTS.parent / "docs/images/scaling.png")
    for name, columns in gaps_of.items():
        steps = [columns[alone_title(1)], *(columns[islands_title(count)] for count in ISLANDS)]
        yield f"{name}: more islands are never worse", all(later <= earlier for earlier, later in pairwise(steps))


def _topology(results: Results) -> Verdicts:
    """A comparison to choose by, so it has no target."""
    yield from ()


def _two_ranks_large(results: Results) -> Verdicts:
    yield _ratio(*map(mean_gap, results.values()), "one rank's in 54 s,", 1)


def _ablation(part: str, most: float, results: Results) -> Verdicts:
    ours, without = ([gap for entries in column.values() for gap in gaps(entries)] for column in results.values())
    p_value = wilcoxon(ours, without, alternative="less").pvalue
    yield f"worse without {part}: one-sided signed-rank p = {p_value:.3g}; target below 0.05", p_value < 0.05
    yield _ratio(fmean(ours), fmean(without), f"the gap without {part},", most)


def _records(results: Results) -> Verdicts:
    for name, [entry] in results[US].items():
        cost = entry["costs"][0] or math.inf
        yield f"{Path(name).stem}: {cost:,.0f}; target below {entry['best_known']:,.0f}", cost < entry["best_known"]


def _large(results: Results) -> Verdicts:
    leuven, flanders = results[US].values()
    yield f"Leuven1: {fmean(gaps(leuven)):.2f} %; target 0.45", fmean(gaps(leuven)) <= 0.45
    yield f"Flanders2: {fmean(gaps(flanders)):.2f} %; target 2.5", fmean(gaps(flanders)) <= 2.5
    megabytes, first = flanders[0]["peak_megabytes"], flanders[0]["first_feasible"][0]
    yield f"Flanders2: {megabytes:.0f} MB on the largest rank; target under 600", megabytes < 600
    yield f"Flanders2: first feasible routing after {first:.1f} s; target 15", first <= 15


def _dethloff(results: Results) -> Verdicts:
    (runs, _), (theirs, _) = _hits(results[US]), _hits(results["pyvrp"])
    yield f"the best-known cost in {sum(runs)} of {len(runs)} runs (pyvrp: {sum(theirs)}); target all", all(runs)


def _vrpspd(results: Results) -> Verdicts:
    yield _ratio(mean_gap(results[US]), mean_gap(results["pyvrp"]), "pyvrp's", 0.5)


def _windows(results: Results) -> Verdicts:
    """An infeasible run has an infinite gap."""
    for size in ("_4_", "_10_"):
        ours, theirs = ({name: runs for name, runs in results[each].items() if size in name} for each in (US, "pyvrp"))
        yield _ratio(mean_gap(ours), mean_gap(theirs), f"pyvrp's on {size.strip('_')}00 stops,", 0.5)


def _fewest_vehicles(results: Results) -> Verdicts:
    for name, entries in results[US].items():
        counts, target = [count for entry in entries for count in entry["routes"]], FEWEST_VEHICLES[Path(name).stem]
        yield (
            f"{Path(name).stem}: {counts} vehicles; target {target}",
            max(counts) <= target and max(gaps(entries)) < math.inf,
        )


def _vehicles_first(results: Results) -> Verdicts:
    def ranks(column: Entries) -> list[tuple[float, float]]:
        """For each instance, the vehicles above the record, and the gap."""
        return [
            (math.inf if run["gaps"][0] is None else _spare_vehicles(run), gaps([run])[0]) for [run] in column.values()
        ]

    shared, alone = map(ranks, results.values())
    above, above_alone = (sum(vehicles for vehicles, _ in each) for each in (shared, alone))
    yield f"{above} vehicles above the records in all; target 1", above <= 1
    level = [gap for vehicles, gap in shared if vehicles == 0] or [math.inf]
    yield f"a mean gap of {fmean(level):.2f} % where level; target 1", fmean(level) <= 1
    alike = [(ours[1], theirs[1]) for ours, theirs in zip(shared, alone, strict=True) if ours[0] == theirs[0]]
    ours, theirs = map(fmean, zip(*alike or [(0, 0)], strict=True))
    text = f"one island is {above_alone} above, and at {theirs:.2f} % against {ours:.2f} where the fleets are equal"
    yield f"{text}; target no better than the 16, a worth of 10", (above, ours) <= (above_alone, theirs)


def _beside_pyvrp(results: Results, most: float = 0.6) -> Verdicts:
    """The gaps are compared on the instances where every run of PyVRP is feasible."""
    names = [name for name, entries in results["pyvrp"].items() if max(gaps(entries)) < math.inf]
    ours, theirs = (mean_gap({name: results[each][name] for name in names}) for each in (US, "pyvrp"))
    yield _ratio(ours, theirs, f"pyvrp's on {len(names)} instances,", most)
    yield from all_feasible(results)


def _near_the_records(vehicles: int, gap: float, results: Results) -> Verdicts:
    """The vehicles are summed over the instances, and averaged over the seeds."""
    column = results[US].values()
    above = sum(fmean(map(_spare_vehicles, entries)) for entries in column)
    yield f"{above:.1f} vehicles above the records in all; target {vehicles}", above <= vehicles
    level = gaps([entry for entries in column for entry in entries if not _spare_vehicles(entry)]) or [math.inf]
    yield f"a mean gap of {fmean(level):.2f} % where level; target {gap}", fmean(level) <= gap


def _shortening(results: Results) -> list[float]:
    """For each instance that a peer solves: by how many per cent we are shorter than the best of them."""
    ours, *peers = map(means, results.values())
    best = zip(ours, map(min, zip(*peers, strict=True)), strict=True)
    return [100 * (1 - (100 + own) / (100 + theirs)) for own, theirs in best if theirs < math.inf]


def _shipments(results: Results) -> Verdicts:
    shorter = _shortening(results)
    yield (
        f"{fmean(shorter):.2f} % shorter than the better peer on {len(shorter)} instances; target 1",
        fmean(shorter) >= 1,
    )
    yield from all_feasible(results)


def _second_load(results: Results) -> Verdicts:
    shorter = _shortening(results)
    yield f"{min(shorter):.2f} to {max(shorter):.2f} % shorter than pyvrp; target above 0", min(shorter) > 0
    yield from all_feasible(results)


def _all_best_known(results: Results) -> Verdicts:
    runs = [gap <= _HIT_OF_SHORT for column in results.values() for each in column.values() for gap in gaps(each)]
    yield f"the best-known cost in {sum(runs)} of {len(runs)} runs; target all", all(runs)


def _restocking_optima(results: Results) -> Verdicts:
    for title, column in results.items():
        for name, [entry] in column.items():
            hits = sum(cost is not None and abs(cost - entry["best_known"]) <= 0.001 for cost in entry["costs"])
            yield f"{Path(name).stem}, {title}: the optimum in {hits} of 10 runs; target 9", hits >= 9
    yield _simulated(results)


def _simulated(results: Results) -> tuple[str, bool]:
    """A 95 % interval misses now and then, so the count is held against that chance."""
    days = [entry["simulation"] for column in results.values() for entries in column.values() for entry in entries]
    inside = sum(each["interval_low"] - 1e-9 <= each["exact"] <= each["interval_high"] + 1e-9 for each in days)
    text = f"the exact cost lies in the simulated 95 % interval for {inside} of {len(days)} routings"
    return text, binom.cdf(inside, len(days), 0.95) > 0.01


def _restocking_saves(results: Results) -> Verdicts:
    worst = max(gap for entries in results[US].values() for gap in gaps(entries))
    savings = f"{-mean_gap(results[US]):.2f} % on the mean, and at least {-worst:.2f} %"
    yield f"saves {savings} on the best-known routes for fixed demand; target at least 0", worst <= 1e-9
    yield _simulated(results)


TARGETS: dict[str, Callable[[Results], Verdicts]] = {
    "x": _x,
    "x-others": _x_others,
    "xl": _xl,
    # Four fifths of AILS-II's published mean after two hours.
    "xl-islands": partial(_mean_at_most, 0.168),
    "layouts": partial(_mean_at_most, 0.5),
    "tight-fleet": all_feasible,
    "x-long": _x_long,
    "set-a": _set_a,
    "two-ranks": _two_ranks,
    "islands": _islands,
    "migrants": partial(_ablation, "migrants", 0.8),
    "ablation": partial(_ablation, "the DE step", 0.6),
    "large": _large,
    "dethloff": _dethloff,
    "vrpspd": _vrpspd,
    "solomon": partial(_mean_at_most, 0.05),
    "windows": _windows,
    "worth-windows": partial(_worth, 16, 6),
    "fewest-vehicles": _fewest_vehicles,
    "vehicles-first": _vehicles_first,
    **dict.fromkeys(("hfvrp", "mdvrptw", "pcvrptw", "mtvrptwr"), _beside_pyvrp),
    "sdvrptw": partial(_mean_at_most, 1),
    "shipments-100": partial(_near_the_records, 0, 0.05),
    "shipments-400": partial(_near_the_records, 2, 1),
    "shipments": _shipments,
    "worth-shipments": partial(_worth, 16, 8),
    "dial-a-ride": partial(_mean_at_most, 0.1),
    **dict.fromkeys(("groups", "backhauls"), partial(_beside_pyvrp, most=0.5)),
    "second-load": _second_load,
    "open-routes": _all_best_known,
    "trips": _all_best_known,
    "restocking-optima": _restocking_optima,
    "restocking-a": _restocking_saves,
    "restocking-x": _restocking_saves,
    "worth-large": partial(_worth_of_each, 16, 12),
    "worth-flanders": partial(_worth, 64, 32),
    "worth-middling": partial(_worth, 16, 8),
    "worth-x": partial(_worth, 64, 16),
    "worth-long": partial(_worth, 64, 24),
    "more-islands": _more_islands,
    "scaling": _scaling,
    "topology": _topology,
    "two-ranks-large": _two_ranks_large,
    "huge": partial(_mean_at_most, 0.9),
    "records": _records,
}
