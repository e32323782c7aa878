"""Pytrees, starts, the fallback and mistakes, through `from_jax`."""

from typing import NamedTuple

import numpy as np
import pytest
from conftest import assert_moments

import ulmc

jax = pytest.importorskip("jax")
jnp = jax.numpy

# One step that goes nowhere, so that the draw is the start.
STILL = {"step": 1e-12, "warmup": 0, "draws": 1}


class Layer(NamedTuple):
    weights: object
    bias: object


def tree_density(tree):
    return -sum(jnp.sum((leaf - place) ** 2) for place, leaf in enumerate(jax.tree.leaves(tree))) / 2


@pytest.fixture(scope="module")
def tree():
    return ulmc.from_jax(tree_density, {"scale": 7, "layers": [Layer(np.zeros((2, 2)), 0.0)], "none": np.zeros(0)})


def test_a_pytree_gives_the_names_and_shapes(tree):
    assert tree.shapes == {"layers.0.weights": (2, 2), "layers.0.bias": (), "none": (0,), "scale": ()}
    run = ulmc.sample(tree)
    assert run.names[1::3] == ["layers.0.weights[0, 1]", "layers.0.bias"]
    assert run.posterior["layers.0.weights"].shape == (64, 1000, 2, 2)
    assert_moments(run, [0, 0, 0, 0, 1, 3], 1)


@pytest.mark.filterwarnings("ignore::ulmc.SamplingWarning")
@pytest.mark.parametrize(
    "start",
    [
        {"layers.0.bias": [5, 6]},
        {"layers": [{"bias": np.array([5, 6])}]},
        {"layers": [Layer(np.zeros((2, 2)), jnp.array([5, 6]))], "scale": 7},
        [{"layers.0.bias": 5}, {"layers.0.bias": 6}],
        np.array([[0, 0, 0, 0, 5, 7], [0, 0, 0, 0, 6, 7]]),
    ],
)
def test_each_chain_can_have_its_start_and_the_position_fills_in(tree, start):
    draws = ulmc.sample(tree, start=start, **STILL).draws
    np.testing.assert_allclose(draws[:, 0], [[0, 0, 0, 0, 5, 7], [0, 0, 0, 0, 6, 7]], atol=1e-9)


def test_threads_do_not_change_the_draws(tree):
    np.testing.assert_array_equal(*(ulmc.sample(tree, threads=threads, draws=200).draws for threads in (1, 2)))


@pytest.mark.filterwarnings("ignore:.*trajectories diverged")
def test_the_search_begins_around_the_position():
    model = ulmc.from_jax(lambda x: 2 * jnp.log(x - 1000) - (x - 1000), 1003.0)
    assert_moments(ulmc.sample(model), 1003, np.sqrt(3))


def test_a_model_that_calls_jax_is_sampled_as_well():
    with pytest.warns(ulmc.FallbackWarning, match="`sort`"):
        model = ulmc.from_jax(lambda x: -jnp.sum(jnp.sort(x) ** 2) / 8, np.zeros(3))
    assert_moments(ulmc.sample(model, chains=21), 0, 2)


def test_a_log_likelihood_can_be_given():
    pytest.importorskip("arviz")
    y = np.arange(5.0)
    model = ulmc.from_jax(lambda x: -jnp.sum((y - x) ** 2), 0.0, log_likelihood=lambda x: -((y - x) ** 2))
    run = ulmc.sample(model)
    found = run.to_arviz(log_likelihood=True, thin=7).log_likelihood["y"].values
    np.testing.assert_allclose(found, -((y - run.draws[:, ::7]) ** 2))


@pytest.mark.parametrize(
    ("function", "position", "error", "words"),
    [
        (lambda x: -x * x, np.zeros(2), ValueError, r"shape \(2,\)"),
        (lambda x: None, 0.0, TypeError, "NoneType"),
        (lambda x: -(x["a"] ** 2), {"a": 0.0, "b": 0.0}, ValueError, "does not depend on `b`"),
        (lambda x: jnp.log(-1 - x * x), 0.0, ValueError, "not finite"),
        (lambda x: -x * x + np.nan, 0.0, ValueError, "not finite"),
        (lambda x: 0.0, {}, ValueError, "no parameter"),
        (lambda x: -x * x, np.nan, ValueError, "nan for `x`"),
        (lambda x: -x * x, "zero", TypeError, "real numbers"),
        (lambda x: 1 / 0, 0.0, ZeroDivisionError, "zero"),
    ],
)
def test_a_mistake_is_named(function, position, error, words):
    with pytest.raises(error, match=words):
        ulmc.from_jax(function, position)
