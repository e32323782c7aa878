"""Pickles. `fixtures` has one of each format version, which is never edited."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import assert_moments

import ulmc

FIXTURES = Path(__file__).parent / "fixtures"


def again(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("name", ["callback", "schools"])
def test_copies_give_the_same_bits(request, name):
    model = request.getfixturevalue(name)
    tuning = ulmc.tune(model, seed=4)
    run = ulmc.sample(model, tuning=tuning)
    np.testing.assert_array_equal(ulmc.sample(again(model), tuning=again(tuning)).draws, run.draws)
    np.testing.assert_array_equal(
        ulmc.sample(again(model), resume=again(run.state), draws=500).draws,
        ulmc.sample(model, resume=run.state, draws=500).draws,
    )
    assert str(again(run).summary()) == str(run.summary())


def test_a_native_model_opens_without_its_library(schools):
    code = """import pickle, sys, ulmc
assert "theta" in ulmc.sample(pickle.load(sys.stdin.buffer)).posterior and "jax" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], input=pickle.dumps(schools), check=True)


def test_another_models_tuning_is_refused(callback):
    with pytest.raises(ValueError, match="model"):
        ulmc.sample(ulmc.from_callback(lambda x: (-(x * x).sum(1), -2 * x), 3), tuning=ulmc.tune(callback))


@pytest.mark.filterwarnings("ignore::ulmc.SamplingWarning")
def test_a_run_of_version_1_opens_whole_and_goes_on():
    """It is of x ~ Gamma(3, 1), of `twice` that, and of an observation of 0 that does not depend on x."""
    run = pickle.loads((FIXTURES / "run-v1.pickle").read_bytes())
    assert run.draws.shape == (4, 20, 1) and run.model.native
    np.testing.assert_allclose(run.posterior["twice"], 2 * run.posterior["x"])
    # Their bits depend on whether the processor fuses multiplication and addition.
    np.testing.assert_allclose(
        ulmc.sample(run.model, tuning=run.tuning, seed=1, chains=4, draws=20).draws, run.draws, 1e-6
    )
    assert_moments(ulmc.sample(run.model, resume=run.state, draws=10_000), [3, 6], np.sqrt([3, 12]))
    assert ulmc.sample(run.model, start={"x": 5}, step=1e-12, warmup=0, draws=1).draws[0, 0, 0] == pytest.approx(5)


def test_damage_and_newer_versions_are_refused():
    run = pickle.loads((FIXTURES / "run-v1.pickle").read_bytes())
    state = run.model.__getstate__()
    kind, listing, *rest = state["source"]
    for damaged in (listing[:-1], listing[:40] + b"\xff" + listing[41:], b""):
        with pytest.raises(ValueError, match="model"):
            again(run.model).__setstate__({**state, "source": (kind, damaged, *rest)})
    with pytest.raises(ValueError, match="upgrade"):
        again(run.model).__setstate__({**state, "version": 2})
    for kind, value in ((ulmc.State, run.state), (ulmc.Tuning, run.tuning)):
        with pytest.raises(ValueError, match="damaged"):
            kind.from_bytes(value.to_bytes()[:-9])
