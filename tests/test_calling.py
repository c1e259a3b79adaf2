"""`solve` inside a user's program: signals, pools, and ranks that disagree."""

import pytest

from island_de import load
from tests.support import ALONE, script

PRELUDE = """
        import multiprocessing, os, signal, threading, time, warnings
        import island_de
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def line(length): return island_de.build_instance(coordinates=[(0, 0), (length, 0)], demand=[0, 1], capacity=1)
"""


@pytest.mark.parametrize(("output", "raised"), [(None, "KeyboardInterrupt"), ("a.h5", "StoppedError")])
def test_no_ctrl_c_is_lost_in_a_loop_of_short_solves(output, raised):
    """The signal is sent from a chosen call inside `solve`, so that it hits every phase in turn."""
    looping = script(f"""{PRELUDE}
        import sys
        def solve(signal_at):
            calls = 0
            def count(frame, event, argument):
                nonlocal calls
                if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
                    calls += 1
                    if calls == signal_at:
                        os.kill(os.getpid(), signal.SIGINT)
            instance = line(1)
            sys.setprofile(count)
            try:
                island_de.solve(instance, runs=1, generations=1, output={output!r}, overwrite=True)
            finally:
                sys.setprofile(None)
            return calls
        calls = min(solve(0) for _ in range(4))
        for step in range(12):
            try:
                print("lost", solve(1 + step * calls // 12))
            except BaseException as error:
                print(type(error).__name__)
    """)
    assert ALONE.run(**looping).stdout.split() == [raised] * 12


def test_a_stopped_study_with_an_output_can_be_resumed_and_the_caller_keeps_its_handler():
    stopping = script(f"""{PRELUDE}
        signal.signal(signal.SIGTERM, lambda *_: print("own handler"))
        island_de.solve(line(1), runs=1, generations=1)
        for output in (None, "a.h5"):
            threading.Timer(1, os.kill, (os.getpid(), signal.SIGTERM)).start()
            try:
                island_de.solve(line(1), time_limit=99, output=output)
            except island_de.StoppedError as error:
                print("stopped", error.path)
    """)
    assert ALONE.run(**stopping).stdout.splitlines() == ["own handler", "stopped None", "stopped a.h5"]
    assert load("a.h5")[0].unfinished.distance == 2


@pytest.mark.parametrize("output", [None, "a.h5"])
def test_a_pool_can_be_terminated(output):
    terminating = script(f"""{PRELUDE}
        island_de.solve(line(1), runs=1, generations=1)
        searching = multiprocessing.get_context("fork").Event()

        def search():
            island_de.solve(line(1), time_limit=999, output={output!r}, callback=lambda _: searching.set())

        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.apply_async(search)
            searching.wait()
        print(sorted(os.listdir()))
    """)
    left = ["a.h5", "a.h5.checkpoint"] * bool(output) + ["script.py"]
    assert ALONE.run(**terminating).stdout.strip() == str(left)


@pytest.mark.mpi
def test_a_rank_whose_call_differs_is_warned(mpich):
    differing = script(f"""{PRELUDE}
        from mpi4py import MPI
        rank = MPI.COMM_WORLD.rank
        def solve(instance, **options):
            with warnings.catch_warnings(record=True, action="always") as caught:
                distance = island_de.solve(instance, runs=1, generations=1, **options).best.distance
            return distance, [(each.filename.endswith("script.py"), str(each.message)) for each in caught]
        distance, [(in_caller, text)] = solve(line(1 + rank)) if rank else (solve(line(1))[0], [(True, "")])
        assert (distance, in_caller, "rank 0's instance" in text, "comm=MPI.COMM_SELF" in text) == (2, True, rank, rank)
        assert ["rank 0's options" in text for _, text in solve(line(1), seed=rank)[1]] == [True] * rank
        assert solve(line(1)) == solve(None if rank else line(1)) == (2, [])
        assert solve(line(1 + rank), comm=MPI.COMM_SELF) == (2 + 2 * rank, [])
        try:
            solve(line(1), **dict(nonsense=1) if rank else dict())
        except island_de.InputError as error:
            print(error)
    """)
    assert mpich.run(ranks=2, **differing).stdout.count("there is no option 'nonsense'") == 2
