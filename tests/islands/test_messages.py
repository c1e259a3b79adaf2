import pytest

from island_de import solve
from island_de.islands.study.topology import make_topology
from tests.support import random_instance, script


@pytest.mark.mpi
def test_a_message_and_a_broadcast_above_2_gib_arrive_whole(open_mpi):
    sending = script("""
        import zlib
        import numpy as np
        from mpi4py import MPI
        from island_de.islands.mpi.world import World, wait_until

        world, arrived = World(MPI.COMM_WORLD), []
        large = np.zeros(2**28 + 5) if world.rank == 0 else None
        if world.rank == 0:
            large[4 :: 2**22] = range(1, 2**6 + 2)  # The other pages need no memory.
            world.send(1, large)
            world.send(1, "after it")
        else:
            wait_until(lambda: arrived.extend(world.orders.receive()) or len(arrived) == 2)
            assert arrived[1] == (0, "after it")
            large = arrived.pop(0)[1]
        world.drain()
        sums = world.gather(zlib.crc32(large))
        large = large if world.rank == 0 else None
        sums += world.gather(zlib.crc32(world.broadcast(large)))
        if world.rank == 0:
            print(len(set(sums)), large.nbytes > 2**31)
    """)
    assert open_mpi.run(ranks=2, **sending).stdout == "1 True\n"


@pytest.mark.mpi
def test_a_gathering_brings_each_rank_every_parcel_about_once(mpich):
    gathering = script("""
        from mpi4py import MPI
        from island_de.islands.mpi.world import World, wait_until
        from island_de.islands.study import gathering
        from island_de.islands.study.post import Post
        from island_de.islands.study.topology import make_topology

        world = World(MPI.COMM_WORLD)
        post = Post(world, (0, 0), range(9), make_topology("ring", 9))
        for gathering.FAN_OUT in (2, 3, 32):
            for ranks in (range(first, 9) for first in range(world.rank + 1)):
                before, topic = world.letters.bytes_sent, (gathering.FAN_OUT, ranks[0])
                under_way = gathering.Gathering(gathering.Group(post, ranks), topic, bytes([world.rank]) * 10_000)
                wait_until(lambda: post.collect() or under_way.advance())
                assert under_way.parcels() == [bytes([rank]) * 10_000 for rank in ranks]
                assert world.letters.bytes_sent - before < 2 * 10_000 * len(ranks)
        world.drain()
        print(end="ok")
    """)
    assert mpich.run(ranks=9, **gathering).stdout == "ok" * 9


@pytest.mark.parametrize("islands", [2, 3, 16, 100, 1024])
def test_the_exponential_topology_reaches_every_island_in_log_p_rounds_from_any_round(islands):
    topology, rounds = make_topology("exponential", islands), (islands - 1).bit_length()
    for first in range(1, rounds + 1):
        reached = {0}
        for round_ in range(first, first + rounds):
            reached |= {target for island in reached for target in topology.targets(island, round_)}
        assert len(reached) == islands


@pytest.mark.parametrize("algorithm", ["classic", "memetic"])
def test_a_good_routing_spreads_faster_than_on_the_ring(algorithm):
    """Six migrations after the first generation, every one of 16 islands has what the best had then."""

    def all_have_caught_up(topology):
        options = {"generations": 7, "migration_interval": 1, "topology": topology}
        trace = solve(random_instance(1, 100), algorithm=algorithm, runs=1, islands=16, **options).runs[0].trace
        return trace["best_fitness"][:, -1].max() <= trace["best_fitness"][:, 1].min() + 1e-9

    assert all_have_caught_up("exponential")
    # Memetic islands soon get that far by themselves.
    assert algorithm == "memetic" or not all_have_caught_up("ring")


@pytest.mark.parametrize("name", ["ring", "two-way-ring", "torus", "exponential"])
def test_each_island_hears_from_just_those_that_send_to_it(name):
    for islands in range(1, 21):
        topology = make_topology(name, islands)
        for round_ in range(1, 7):
            sent = {(island, other) for island in range(islands) for other in topology.targets(island, round_)}
            assert sent == {(other, island) for island in range(islands) for other in topology.sources(island, round_)}
            assert len(sent) >= islands * (islands > 1)


def test_the_neighbours_on_a_two_way_ring_and_on_a_torus():
    assert make_topology("two-way-ring", 12).targets(0, 1) == [1, 11]
    assert make_topology("torus", 12).targets(0, 1) == [1, 3, 4, 8]
    assert make_topology("torus", 7).targets(0, 1) == [1, 6]
