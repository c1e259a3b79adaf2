import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import InputError, build_instance, check, decode_keys, evaluate_keys, load, read_instance, solve
from island_de.evolution.classic.population import FITNESS
from island_de.evolution.classic.sorting import room_for_sorting, sort_keys
from island_de.problem.model.instance import TOLERANCE
from tests.evolution.plain_de import PlainDE
from tests.evolution.test_classic import ENDLESS, algorithm_1, island_of, plain_fitness
from tests.support import RULES, as_json, island_de, random_instance, refusal

MUTATIONS = ("rand/1", "best/1", "rand/2", "current-to-best/1", "current-to-pbest/1")
STRATEGIES = [f"{mutation}/{crossover}" for mutation in MUTATIONS for crossover in ("bin", "exp")]
CLASSIC = {"algorithm": "classic", "runs": 1, "population": 20}


def whole_numbers(stops):
    """Sums are then exact, so both versions see the same ties."""
    rng = np.random.default_rng(stops)
    return build_instance(
        matrix=rng.integers(1, 99, (stops + 1,) * 2), demand=[0, *rng.integers(1, 9, stops)], capacity=20
    )


@pytest.mark.parametrize(
    ("adaptation", "crossover"), [("fixed", 0.8), ("fixed", 0.04), ("fixed", 0), ("jde", 0.9), ("shade", 0.2)]
)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_strategy_follows_its_equations(strategy, adaptation, crossover):
    instance = whole_numbers(13)
    # With separators, a fixed rand/1/bin is the paper's own loop.
    decoder = "split" if (strategy, adaptation) == ("rand/1/bin", "fixed") else "separators"
    options = {"strategy": strategy, "adaptation": adaptation, "scale": 0.6, "crossover": crossover}
    island = island_of(instance, population=30, decoder=decoder, **options)

    def fitness(keys):
        routes = algorithm_1(keys, 13) if decoder == "separators" else decode_keys(instance, [keys], decoder="split")[0]
        ways = ([0, *route, 0] for route in routes)
        overload = sum(max(0, instance.delivery[route].sum() - 20 * (1 + TOLERANCE / 2)) for route in routes)
        return sum(instance.distances.matrix[way[:-1], way[1:]].sum() for way in ways) + 50 * overload

    plain = PlainDE(island.population.keys[:30], fitness, island.strategy.stream, **options)
    for _ in range(10):
        plain.generation()
    island.evolve(10, ENDLESS)
    assert plain.wins > 20
    assert island.population.keys[:30] == pytest.approx(plain.x, abs=1e-7)
    assert island.population.scores[:30, FITNESS] == pytest.approx(plain.f)
    assert island.strategy.adaptation.memory == pytest.approx(np.array(plain.memory))


@pytest.mark.parametrize("rule", RULES)
def test_no_shortcut_changes_a_strategys_members(rule):
    for seed, strategy in enumerate(STRATEGIES[1::2] + STRATEGIES[2::4]):
        instance, options = random_instance(seed, 1 + 4 * seed, **RULES[rule]), {"seed": seed, "strategy": strategy}
        options |= {"fitness": ("distance", "fit1", "fit2")[seed % 3], "crossover": (0.02, 0.5)[seed % 2], "scale": 0.5}
        fast, plain = (island_of(instance, **options) for _ in "ab")
        plain.strategy = plain.strategy._replace(screened=False)
        for island in (fast, plain):
            island.evolve(150, ENDLESS)
        assert np.array_equal(fast.population.keys[:12], plain.population.keys[:12])


@given(
    size=st.sampled_from([1, 2, 5, 31, 32, 33, 100, 768, 769]),
    seed=st.integers(0, 99),
    shape=st.sampled_from(["even", "few values", "outlier", "tiny", "huge", "zero"]),
)
def test_keys_sort_as_numpy_sorts_them(size, seed, shape):
    keys = np.random.default_rng(seed).uniform(-1, 1, size)
    outlier = np.append(keys[1:], 10.0 ** (seed % 9))
    forms = {"few values": keys.round(seed % 3), "outlier": outlier, "tiny": keys * 1e-310, "huge": keys * 1.7e308}
    keys, order = (forms | {"even": keys, "zero": 0 * keys})[shape], np.zeros(size, np.uint16)
    sort_keys(keys, order, room_for_sorting(size), size)
    assert order.tolist() == np.argsort(keys, kind="stable").tolist()


@pytest.mark.parametrize("rule", RULES)
def test_the_split_is_the_cheapest_feasible_one(rule):
    feasible = 0
    for seed in range(6):
        stops, price = 2 + seed, 40 * (seed % 2)
        limit = {"max_vehicles": max(2, stops - 3)} if rule == "asymmetric" else {}
        instance = random_instance(seed, stops, **RULES[rule], **limit)
        batch = np.random.default_rng(seed).random((4, stops))
        found = decode_keys(instance, batch, decoder="split", vehicle_cost=price)
        scores = evaluate_keys(instance, batch, decoder="split", vehicle_cost=price)
        for row, routes in enumerate(found):
            tour = np.argsort(batch[row]) + 1
            cuts = (np.flatnonzero(each) + 1 for each in itertools.product((0, 1), repeat=stops - 1))
            verdicts = (check(instance, [part.tolist() for part in np.split(tour, cut)]) for cut in cuts)
            costs = [verdict.distance + price * len(verdict.routes) for verdict in verdicts if verdict.feasible]
            assert [stop for route in routes for stop in route] == tour.tolist()
            assert len(routes) <= (instance.max_vehicles or stops)
            assert scores["feasible"][row] == check(instance, routes).feasible == bool(costs)
            assert not costs or scores["fitness"][row] == pytest.approx(min(costs))
            feasible += bool(costs)
    assert feasible >= 8


def test_a_fleet_limit_makes_the_split_take_fewer_and_dearer_routes():
    places = {"coordinates": [(0, 0), (1, 0), (50, 0), (51, 0), (2, 0)], "demand": [0, 1, 1, 1, 1], "capacity": 2}
    routes = [decode_keys(build_instance(**places, max_vehicles=k), [[1, 2, 3, 4]], decoder="split") for k in (3, 2)]
    assert routes == [[[[1], [2, 3], [4]]], [[[1, 2], [3, 4]]]]


def test_a_batch_with_separators_is_decoded_and_scored_as_the_paper_has_it():
    instance, batch = random_instance(1, 9), np.random.default_rng(1).random((30, 14))
    scores = evaluate_keys(instance, batch, fitness="fit2", penalty=7)
    assert decode_keys(instance, batch) == [algorithm_1(keys, 9) for keys in batch]
    assert scores["fitness"] == pytest.approx([plain_fitness(instance, keys, "fit2", 7) for keys in batch])
    assert 0 < scores["feasible"].sum() < 30
    limited = random_instance(1, 9, capacity=99, max_vehicles=4)
    assert (evaluate_keys(limited, batch)["feasible"] == (scores["routes"] <= 4)).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (np.zeros(9), "a row of 9 to"),
        (np.zeros((2, 8)), r"shape \(2, 8\)"),
        (np.full((1, 9), np.nan), "finite"),
        ([[1], [1, 2]], "equal length"),
    ],
)
def test_a_bad_batch_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        evaluate_keys(random_instance(1, 9), keys)


def test_the_split_starts_from_a_given_routing_and_stores_keys_for_algorithm_1():
    instance = random_instance(1, 25)
    start = solve(instance, algorithm="savings", runs=1).best
    run = solve(instance, **CLASSIC, decoder="split", generations=0, initial=start).best
    assert run.distance <= start.distance + 1e-9
    assert algorithm_1(run.vector, 25) == run.routes


@pytest.mark.parametrize("adaptation", ["fixed", "jde", "shade"])
def test_the_trace_has_the_course_of_f_and_c(adaptation):
    trace = solve(random_instance(1, 20), **CLASSIC, adaptation=adaptation, generations=100).runs[0].trace
    first = {"fixed": (0.05, 1e-6), "jde": (0.5, 0.9), "shade": (0.5, 0.5)}[adaptation]
    assert (trace["scale"][0, 0], trace["crossover"][0, 0]) == pytest.approx(first)
    assert (np.ptp(trace["scale"]) > 0) == (np.ptp(trace["crossover"]) > 0) == (adaptation != "fixed")


def test_lists_are_dealt_out_over_the_islands():
    instance, apart = random_instance(1, 20), CLASSIC | {"islands": 4, "migrants": 0, "generations": 30}
    dealt = solve(instance, **apart, strategy=["best/1/exp", "DE/rand/2/bin"], scale=[0.3, 0.5, 0.7], crossover=0.5)
    assert (dealt.settings["strategy"], dealt.settings["scale"]) == ("best/1/exp,rand/2/bin", (0.3, 0.5, 0.7))
    for island, (strategy, scale) in enumerate(
        zip(["best/1/exp", "rand/2/bin"] * 2, (0.3, 0.5, 0.7, 0.3), strict=True)
    ):
        alike = solve(instance, **apart, strategy=strategy, scale=scale, crossover=0.5).runs[0].trace
        assert np.array_equal(dealt.runs[0].trace["mean_fitness"][island], alike["mean_fitness"][island])
    memetic = solve(instance, runs=1, islands=2, generations=3, scale=[0.25, 0.75]).runs[0].trace
    assert memetic["scale"][:, -1].tolist() == [0.25, 0.75]


def test_lists_come_from_the_command_line_and_from_a_file_and_can_be_resumed(tmp_path):
    (tmp_path / "a.toml").write_text('scale = [0, 1]\nstrategy = ["best/1/bin", "rand/1/exp"]')
    study = ("run", "--algorithm", "classic", "--islands", 2, "--generations", 5, "--output", "a.h5")
    island_de(*study, "--config", "a.toml", "--runs", 1)
    printed = as_json(*study, "-F", "0.0,1.0", "--strategy", "best/1/bin, rand/1/exp", "--runs", 2, "--resume")
    assert printed["instances"][0]["settings"]["scale"] == [0, 1]
    assert len(load("a.h5")[0].runs) == 2
    assert "write 0.5 for one number" in refusal(*study, "-F", "0,5")


@pytest.mark.parametrize("replacement", ["worst", "random", "nearest"])
def test_whom_a_migrant_replaces(replacement):
    instance, replaced, worst = random_instance(1, 15), [], []
    for seed in range(8):
        island, sender = (island_of(instance, seed=seed, replacement=replacement) for _ in "ab")
        before = island.population.keys[:12].copy()
        worst.append(island.population.scores[:12, FITNESS].argmax())
        # With so small a C, a member's successor is still much like it.
        while np.array_equal(sender.population.keys[5], before[5]):
            sender.evolve(1, ENDLESS)
        island.admit([sender.population.keys[5]])
        replaced.append(np.flatnonzero((island.population.keys[:12] != before).any(axis=1)).tolist())
    assert (replaced == [[each] for each in worst]) == (replacement == "worst")
    assert (replaced.count([5]) >= 6) == (replacement == "nearest")
    assert len({member for each in replaced for member in each}) >= (1 if replacement == "nearest" else 3)


def test_random_emigrants_are_distinct_members_that_change_from_round_to_round():
    island, chosen = island_of(random_instance(1, 15), emigration="random"), set()
    for _ in range(20):
        members = island.population.keys[:12].tolist()
        rows = {members.index(keys.tolist()) for keys in island.emigrants(2)}
        assert len(rows) == 2
        chosen |= rows
        island.evolve(1, ENDLESS)
    assert len(chosen) > 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategy": "best/1/bin"}, "strategy applies to the classic algorithm only"),
        ({"replacement": "random"}, "classic algorithm only"),
        (CLASSIC | {"strategy": "best/1/binn"}, "did you mean 'best/1/bin'"),
        (CLASSIC | {"strategy": 3}, "must be a name"),
        (CLASSIC | {"strategy": "plugin/bin"}, "that defines mutation"),
        (CLASSIC | {"strategy": "rand/2/exp", "population": 5}, "at least 6"),
        (CLASSIC | {"scale": []}, "a list of them"),
        (CLASSIC | {"crossover": [0.5, 2]}, "up to 1, not 2"),
        (CLASSIC | {"adaptation": "shade", "scale": 3}, "up to 1, not 3"),
        ({"algorithm": "savings", "scale": 0.3}, "has no DE step"),
        ({"differential": False, "crossover": 0.3}, "has no DE step"),
    ],
)
def test_settings_that_cannot_apply_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(read_instance("example"), **options)


def test_settings_without_effect_draw_a_warning():
    study = ("run", "--algorithm", "classic", "--islands", 2, "--runs", 1, "--json", "--generations")
    for generations in (500, 501):
        printed = island_de(*study, generations, "--output", f"{generations}.h5").stderr
        has_taken_any = load(f"{generations}.h5")[0].runs[0].trace["migrants_accepted"].any()
        assert ("warning: no migrant will arrive" in printed) == (not has_taken_any) == (generations == 500)
    with pytest.warns(UserWarning, match="--scale has 2 values for 1 island"):
        solve(read_instance("example"), **CLASSIC, generations=1, scale=[0.1, 0.2])
