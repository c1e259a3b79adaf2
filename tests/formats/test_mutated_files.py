import random

import pytest

from tests.mutations import SAMPLES, feed, mutated


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files_raise_only_our_own_error(name, tmp_path):
    assert feed(tmp_path, name, SAMPLES[name])
    rng = random.Random(name)
    accepted = [feed(tmp_path, name, mutated(SAMPLES[name], rng)) for _ in range(300)]
    assert not all(accepted)
