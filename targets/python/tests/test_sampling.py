"""What needs only NumPy: callbacks, settings and their errors."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from conftest import MEANS, SDS, assert_moments, gaussian

import ulmc


@pytest.mark.parametrize(("precision", "dtype"), [(None, np.float64), ("f32", np.float32), (np.float32, np.float32)])
def test_a_default_run_is_exact_and_right(callback, precision, dtype):
    run = ulmc.sample(callback, seed=1, precision=precision)
    assert (run.draws.shape, run.draws.dtype, run.names) == ((64, 1000, 3), dtype, ["x[0]", "x[1]", "x[2]"])
    assert run.state.exact and run.bias is None and 0.5 < run.acceptance <= 1
    assert run.warnings == [] and not run.interrupted and not callback.native
    assert_moments(run, MEANS, SDS)


def test_a_scheme_measures_its_bias(callback):
    run = ulmc.sample(callback, scheme="lc-ubu", seed=1)
    assert not run.state.exact and run.acceptance is None
    errors = run.summary()["sd"] / SDS - 1 - run.bias["sd"]
    assert np.all(np.abs(errors) < 5 * np.hypot(run.bias["sd_error"], run.summary()["mcse_sd"] / SDS))


def test_every_gradient_is_counted_and_all_chains_come_in_one_call_on_the_callers_thread():
    calls = []

    def counted(points):
        calls.append((len(points), threading.get_ident()))
        return gaussian(points)

    run = ulmc.sample(ulmc.from_callback(counted, 3), threads=2)
    sizes, threads = zip(*calls, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert run.tuning_gradients > 0 and sizes[-100:].count(64) >= 98
    assert sum(sizes) == pytest.approx(run.tuning_gradients + run.gradients, rel=0.01)


def test_a_goal_of_effective_draws_is_met(callback):
    summary = ulmc.sample(callback, ess=3000).summary()
    assert 3000 <= min(summary["ess_bulk"].min(), summary["ess_tail"].min()) < 20_000


def test_a_resumed_run_has_the_bits_of_one_that_never_stopped(callback):
    whole, first = (ulmc.sample(callback, draws=draws, seed=2, precision="f32") for draws in (400, 200))
    rest = ulmc.sample(callback, resume=first.state, draws=200)
    np.testing.assert_array_equal(np.concatenate([first.draws, rest.draws], 1), whole.draws)
    with pytest.raises(ValueError, match="f32"):
        ulmc.sample(callback, resume=first.state, precision="f64")


def test_warnings_go_through_warnings_and_name_their_variable(callback):
    with pytest.warns(ulmc.SamplingWarning) as caught:
        run = ulmc.sample(callback, step=1e-3, draws=50, warmup=0)
    assert [str(warning.message) for warning in caught] == run.warnings
    assert any(text.startswith("x[") for text in run.warnings) and caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore:.*trajectories diverged")
def test_a_wall_of_minus_infinity_is_respected():
    def half_normal(x):
        return np.where(x[:, 0] > 0, -0.5 * x[:, 0] ** 2, -np.inf), -x

    run = ulmc.sample(ulmc.from_callback(half_normal, 1), start=[1.0])
    assert_moments(run, np.sqrt(2 / np.pi), np.sqrt(1 - 2 / np.pi))


@pytest.mark.parametrize("after", [0, 3, 700])
def test_a_callbacks_exception_comes_back_as_itself(after):
    error, calls = LookupError("mine"), iter(range(after))

    def failing(points):
        if next(calls, None) is None:
            raise error
        return gaussian(points)

    with pytest.raises(LookupError) as caught:
        ulmc.sample(ulmc.from_callback(failing, 3))
    assert caught.value is error and caught.traceback[-1].name == "failing"


@pytest.mark.parametrize(
    ("function", "error", "words"),
    [
        (lambda x: x, TypeError, "return a pair"),
        (lambda x: (x, x), ValueError, "log densities of shape"),
        (lambda x: (x[:, 0], x.T[:1]), ValueError, "gradients of shape"),
        (lambda x: (x[:, 0], x * 1j), TypeError, "real numbers"),
        (lambda x: (x[:, 0] * np.nan, x * np.nan), ValueError, "cannot start"),
    ],
)
def test_a_bad_callback_is_told_what_to_return(function, error, words):
    with pytest.raises(error, match=words):
        ulmc.sample(ulmc.from_callback(function, 3))


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"chains": 0}, ValueError, "chains is 0"),
        ({"chains": -1}, ValueError, "chains is -1"),
        ({"chains": 2.5}, TypeError, "chains is 2.5"),
        ({"seed": 2**64}, ValueError, "seed is 18446744073709551616"),
        ({"draws": 10**12}, MemoryError, "MB"),
        ({"step": float("nan")}, ValueError, "NaN"),
        ({"step": "big"}, TypeError, "step is 'big'"),
        ({"step": 5.0}, ulmc.SamplingError, "blew up"),
        ({"scheme": "nuts"}, ValueError, "nuts"),
        ({"scheme": "ubu", "exact": True}, ValueError, "scheme"),
        ({"rng": "mt"}, ValueError, "mt"),
        ({"precision": "f16"}, ValueError, "f16"),
        ({"tuning": 3}, TypeError, "tuning is 3"),
        ({"progress": "yes"}, TypeError, "progress"),
        ({"start": [1.0, 2.0]}, ValueError, "shape"),
        ({"start": {"y": 1.0}}, ValueError, "`y`"),
        ({"start": {"x": [0, np.inf, 0]}}, ValueError, "inf"),
        ({"start": "here"}, TypeError, "here"),
        ({"start": np.zeros((5, 3)), "chains": 4}, ValueError, "5 chains"),
    ],
)
def test_a_bad_setting_is_named(callback, keywords, error, words):
    with pytest.raises(error, match=words), np.errstate(all="ignore"):
        ulmc.sample(callback, **keywords)


def test_what_is_no_model_is_refused():
    for call in (
        lambda: ulmc.sample(gaussian),
        lambda: ulmc.from_callback(3, 3),
        lambda: ulmc.from_callback(gaussian, 1.5),
    ):
        with pytest.raises(TypeError, match="give"):
            call()
    with pytest.raises(ValueError, match="dim is 0"):
        ulmc.from_callback(gaussian, 0)


def test_a_summary_is_a_table_of_columns(callback):
    run = ulmc.sample(callback)
    summary = run.summary("x")
    np.testing.assert_allclose(summary["95%"], np.quantile(run.draws, 0.95, (0, 1)))
    assert str(summary).splitlines()[3].split()[:2] == ["x[2]", f"{summary['mean'][2]:.4g}"]
    with pytest.raises(ValueError, match="no `y`"):
        run.summary(["y"])


def test_importing_it_imports_no_extra():
    code = "import sys, ulmc; sys.exit(bool({'jax', 'numpyro', 'pymc', 'arviz', 'scipy'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)
