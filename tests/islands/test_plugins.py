import hashlib
import signal
import textwrap
from pathlib import Path

import h5py
import numba
import numpy as np
import pytest

from island_de import InputError, Plugin, RunError, check, load, solve
from tests.support import assert_same_runs, ended, island_de, random_instance, refusal, script, under_way

OPERATORS = """
    import numba
    import numpy as np

    @numba.njit
    def mutation(keys, fitness, target, scale, rng):
        a, b = rng.integers(0, len(keys)), rng.integers(0, len(keys))
        return keys[a if fitness[a] < fitness[b] else b] + scale * (keys[a] - keys[target])

    @numba.njit
    def crossover(target, mutant, rate, rng):
        return np.where(rng.random(len(target)) < rate, mutant, target)

    def dimension(problem):
        return problem.stops + 1

    @numba.njit
    def decoder(keys, problem):
        tour, size, load = np.zeros(2 * problem.stops, np.int64), 0, 0.0
        for stop in np.argsort(keys[1:]) + 1:
            load += problem.delivery[stop]
            if load > problem.capacity:
                size, load = size + 1, problem.delivery[stop]
            tour[size], size = stop, size + 1
        return tour

    @numba.njit
    def fitness(tour, distance, excess, problem):
        return distance + 1000 * excess + 3 * problem.distances[0, tour[0]]

    def topology(island, islands):
        return range(1, islands) if island == 0 else [0]
"""
ISLAND = """
    import numpy as np
    from island_de import decode_keys, evaluate_keys

    class Climber:
        def __init__(self, instance, index, rng):
            self.instance, self.rng, self.evaluations = instance, rng, 0
            self.keys = rng.random((1, instance.stops))

        def take_best(self, others):
            rivals = np.vstack([self.keys, others])
            best = evaluate_keys(self.instance, rivals, decoder="split")["fitness"].argmin()
            self.keys = rivals[[best]]
            return int(best > 0)

        def evolve(self):
            tries = self.rng.integers(5, 15)
            self.take_best(self.keys + self.rng.normal(0, 0.03, (tries, self.instance.stops)))
            self.evaluations += tries

        def best(self):
            return decode_keys(self.instance, self.keys, decoder="split")[0]

        def emigrants(self, count):
            return list(self.keys)

        def admit(self, migrants):
            return self.take_best(migrants)

        def state(self):
            return {"a/../file": self.keys}

        def restore(self, state):
            self.keys = state["a/../file"]

    island = Climber
"""
SHORT = {"runs": 1, "generations": 30}


def written(source, name="own.py"):
    Path(name).write_text(textwrap.dedent(source))
    return name


def test_numba_and_plain_python_give_the_same_search_and_the_file_keeps_no_code():
    instance, options = random_instance(1, 12), SHORT | {"population": 8, "scale": 0.5, "crossover": 0.3, "islands": 3}
    plain = written(OPERATORS.replace("@numba.njit", ""), "plain.py")
    for plugin, output in ((written(OPERATORS), "own.h5"), (plain, "plain.h5")):
        solve(instance, plugin=plugin, **options, migration_interval=5, output=output)
    digest = hashlib.sha256(Path("own.py").read_bytes()).hexdigest()
    Path("own.py").unlink()
    assert_same_runs(study := load("own.h5"), load("plain.h5"))

    run, expected = study[0].best, {"plugin": "own", "plugin_hash": digest, "strategy": "plugin/plugin"}
    assert study.settings.items() >= (expected | dict.fromkeys(("decoder", "fitness", "topology"), "plugin")).items()
    assert run.distance == check(instance, run.routes).distance
    assert run.fitness == pytest.approx(run.distance + 3 * instance.distances.between(0, run.routes[0][0]))
    assert run.fitness < run.trace["best_fitness"][:, 0].min()
    assert run.trace["migrants_sent"][:, -1].tolist() == [20, 10, 10]
    assert b"argsort" not in Path("own.h5").read_bytes()
    island_de("report", "own.h5")


def test_a_decoder_or_a_fitness_that_repeats_ours_gives_our_search():
    def decoder(keys, problem):
        from island_de.evolution.random_keys import decode

        return decode(keys, problem.stops)

    instance = random_instance(1, 12, load_rule="simultaneous", max_vehicles=6)
    options = SHORT | {"algorithm": "classic", "population": 8, "strategy": "best/1/exp", "adaptation": "jde"}
    ours = solve(instance, **options, penalty=50).runs[0].trace["mean_fitness"]
    for plugin, penalty in (
        (Plugin(decoder=decoder, dimension=lambda problem: problem.stops + problem.vehicles - 1), 50),
        (Plugin(fitness=lambda tour, distance, excess, problem: distance + 50 * excess), None),
    ):
        assert solve(instance, **options, penalty=penalty, plugin=plugin).runs[0].trace[
            "mean_fitness"
        ] == pytest.approx(ours)


def test_a_fitness_that_ignores_the_rules_cannot_make_a_routing_feasible():
    plugin = Plugin(decoder=lambda keys, problem: np.argsort(keys) + 1, fitness=lambda *_: 0.0)
    assert solve(random_instance(1, 12), plugin=plugin, runs=1, generations=1, population=4).best is None


def test_a_compiled_mutation_works_under_other_rules_and_beside_our_strategies():
    @numba.njit
    def mutation(keys, fitness, target, scale, rng):
        return keys[target].copy()

    options = SHORT | {"plugin": Plugin(mutation=mutation), "islands": 2, "migrants": 0, "decoder": "split"}
    run = solve(random_instance(1, 12, windows=100), **options, strategy="plugin/exp,rand/1/exp", scale=0.5).best
    assert (np.ptp(run.trace["mean_fitness"], axis=1) > 0).tolist() == [False, True]
    with pytest.warns(UserWarning, match="does not use the mutation"):
        solve(random_instance(1, 12), **options, strategy="rand/1/exp")


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("source", "options"),
    [
        (OPERATORS.replace("@numba.njit", ""), ("--generations", 200, "--population", 8, "--adaptation", "jde")),
        (ISLAND, ("--evaluations", 45_000)),
    ],
    ids=["operators", "island"],
)
def test_a_plugin_gives_the_same_on_any_ranks_and_across_a_resumption(mpich, source, options):
    written(source)
    study = ("run", "example", "--plugin", "own", "--islands", 3, "--runs", 1, "--migration-interval", 5, *options)
    island_de(*study, "--output", "whole.h5")
    job = under_way(mpich, *study, "--output", "study.h5", ranks=2)
    job.send_signal(signal.SIGUSR1)
    ended(job)
    assert not load("study.h5").finished

    written(source + "    # changed")
    assert "the source of the plug-in own has changed" in refusal(*study, "--output", "study.h5", "--resume")
    written(source)
    mpich.run(*study, "--output", "study.h5", "--resume", ranks=3)
    assert_same_runs(load("study.h5"), load("whole.h5"))
    assert load("study.h5")[0].best.trace["migrants_accepted"].any()


def test_an_own_island_keeps_its_budgets_and_is_reported_on():
    instance, options = random_instance(1, 15), {"plugin": written(ISLAND), "runs": 1, "islands": 2}
    run = solve(instance, **options, evaluations=2000, output="a.h5").best
    assert 2000 <= run.evaluations < 2030
    costs = run.improvements["cost"]
    assert costs[0] > costs[-1] == pytest.approx(run.distance)
    early = solve(instance, **options, evaluations=2000, target=costs[1]).best
    assert (early.cost <= costs[1] * (1 + 1e-12), early.evaluations < 1000) == (True, True)
    island_de("report", "a.h5")
    assert "records no diversity" in refusal("plot", "a.h5", "--kind", "diversity")
    with h5py.File("a.h5") as file:
        assert file["settings"].attrs["algorithm"] == "plugin"


def fail(*_):
    raise KeyError("no such thing")


def spoil(keys, *_):
    keys[0] = 0


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"mutation": fail}, r"its mutation failed: KeyError: 'no such thing' \(test_plugins.py, line \d+\)$"),
        ({"mutation": spoil}, "its mutation failed: ValueError: .*read-only"),
        ({"mutation": lambda *_: exit()}, "its mutation failed: SystemExit"),
        ({"mutation": lambda keys, *_: keys}, r"its mutation must return one row of numbers, not .* shape \(4, "),
        ({"mutation": lambda keys, *_: keys[0, 1:]}, "its mutation must return as many keys as a member has"),
        ({"mutation": lambda keys, *_: keys[0] * np.nan}, "its mutation has returned NaN"),
        ({"mutation": lambda keys: keys[0]}, "its mutation failed: TypeError: .* 5 were given"),
        ({"crossover": lambda *_: None}, "its crossover must return one row of numbers, not NoneType"),
        ({"decoder": lambda keys, _: keys}, "its decoder must return one row of whole numbers"),
        ({"decoder": lambda *_: [[1, 2], [3]]}, "its decoder must return one row of whole numbers, not list"),
        ({"decoder": lambda *_: [1, 2, 3, 4, 4]}, "its decoder must return every stop once"),
        ({"decoder": lambda *_: [1, 2, 3, 4, 2**32 + 5]}, "its decoder must return every stop once"),
        ({"decoder": lambda *_: [1, 2, 3, 4]}, "its decoder must return every stop once"),
        ({"decoder": fail, "dimension": lambda _: 0.5}, "its dimension must return a whole number"),
        ({"fitness": lambda *_: np.nan}, "its fitness must return a finite number"),
        ({"fitness": lambda *_: "1"}, "its fitness must return a number, not str"),
        ({"topology": lambda island, islands: [islands]}, "its topology must return a list of islands from 0 to 1"),
        ({"topology": lambda island, islands: 0}, "its topology must return a list of islands"),
        ({"island": lambda *_: object()}, "its island lacks evolve, best,"),
    ],
)
def test_a_fault_in_a_plugin_gets_one_line(parts, message):
    options = {"runs": 1, "generations": 2, "islands": 2, "population": None if "island" in parts else 4}
    with pytest.raises(RunError, match=f"^the plug-in mine: {message}"):
        solve(random_instance(1, 5), plugin=Plugin(name="mine", **parts), **options)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("keys[target + 2]", "its mutation failed: IndexError"),
        ("keys[0, : 3 if target else 99]", "its mutation must return as many keys"),
        ("keys[0, 0]", "its mutation must return one row of numbers, not float"),
        ("keys.nothing", r"its mutation failed: TypingError: Unknown attribute 'nothing'.*\(own.py, line 4\)$"),
    ],
)
def test_a_fault_in_compiled_code_gets_one_line(body, message):
    source = f"import numba\n@numba.njit\ndef mutation(keys, fitness, target, scale, rng):\n    return {body}"
    with pytest.raises(RunError, match=message):
        solve(random_instance(1, 5), plugin=written(source), population=4, **SHORT)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("best = lambda self: [[1]]", "island's best must return lists of stops"),
        ("best = lambda self: [1, 2, 3, 4, 5]", "island's best must return lists of stops"),
        ("admit = lambda self, migrants: None", "island's admit must give a count from 0 to 1, not None"),
        ("emigrants = lambda self, count: [self.keys]", "island's emigrants must return a list of at most 1 vectors"),
        ("state = lambda self: {'a': object()}", "island's state must hold only numbers, unlike 'a'"),
        ("evolve = lambda self: 1 / 0", "island's evolve failed: ZeroDivisionError"),
    ],
)
def test_a_fault_in_an_own_island_gets_one_line(change, message):
    plugin = written(f"{ISLAND}    Climber.{change}")
    with pytest.raises(RunError, match=message):
        solve(random_instance(1, 5), plugin=plugin, islands=2, output="a.h5", checkpoint_interval=1e-3, **SHORT)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("def mutate(): ...", {}, "defines none of mutation, crossover"),
        ("fitness = 3", {}, "must be a function, not int"),
        ("def (", {}, "cannot be loaded: SyntaxError"),
        ("\nimport nowhere", {}, r"cannot be loaded: ModuleNotFoundError: .* \(own.py, line 2\)"),
        ("island = mutation = print", {}, "its mutation would go unused"),
        ("mutation = print", {"algorithm": "memetic"}, "classic algorithm only"),
        ("decoder = print", {"decoder": "split"}, "cannot be used with the decoder"),
        ("fitness = print", {"preset": "paper-cvrp"}, "may have set"),
        ("topology = print", {"fitness": "plugin"}, "must be one of distance"),
        ("island = print", {"scale": 0.5}, "has no effect"),
        ("island = print", {"open_routes": True}, "cannot plan for"),
        ("", {"plugin": "nowhere.py"}, "nowhere.py"),
        ("", {"plugin": "no.where"}, "No module named 'no'"),
        ("", {"plugin": print}, "must be a Plugin"),
    ],
)
def test_a_plugin_that_cannot_be_used_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        solve(random_instance(1, 5), **{"plugin": written(source)} | options)


@pytest.mark.mpi
def test_a_plugin_that_fails_late_on_one_rank_ends_the_job(mpich):
    late = """
        from mpi4py import MPI
        calls = iter(range(500 if MPI.COMM_WORLD.rank == 1 else 10**9))
        def mutation(keys, fitness, target, scale, rng):
            return keys[next(calls) % 4]
    """
    printed = mpich.run("run", "--plugin", written(late), "--population", 4, ranks=3, status=1).stderr
    assert printed.count("error:") == printed.count("its mutation failed: StopIteration (own.py, line 5)") == 1


@pytest.mark.mpi
def test_under_mpirun_each_rank_gives_its_own_functions_and_they_must_agree(mpich):
    solving = script("""
        import island_de
        from mpi4py import MPI

        def back(island, islands):
            return [(island - 1) % islands]

        def nowhere(island, islands):
            return []

        def sent(topology):
            plugin = island_de.Plugin(topology=topology)
            results = island_de.solve(island_de.read_instance("example"), plugin=plugin, runs=1, generations=4)
            return results.best.trace["migrants_sent"].sum()

        assert sent(back) > 0 == sent(nowhere)
        try:
            sent([back, nowhere][MPI.COMM_WORLD.rank])
        except island_de.InputError as error:
            print(error)
    """)
    assert mpich.run(ranks=2, **solving).stdout.count("its copy of the plug-in plugin is not the same") == 2
