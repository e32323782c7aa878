"""Each function must be native, and have JAX's value and gradient at points that the translation was not checked at."""

import numpy as np
import pytest

import ulmc

jax = pytest.importorskip("jax")
jnp, lax, special, linalg, stats = jax.numpy, jax.lax, jax.scipy.special, jax.scipy.linalg, jax.scipy.stats

DIM = 12
RNG = np.random.default_rng(0)
SERIES, TABLE, PLACES = RNG.normal(size=30), RNG.normal(size=(30, 4)), RNG.integers(0, 4, 30)
LONG_PLACES = RNG.integers(0, 4, 200)
POWERS = np.abs(np.arange(5)[:, None] - np.arange(5))


def covariance(x, order=3):
    root = x[: order * order].reshape(order, order)
    return root @ root.T + jnp.eye(order)


def covariances(x, count, order):
    return jax.vmap(lambda shift: covariance(jnp.sin(jnp.tile(x, 3) + shift), order))(jnp.arange(count))


def hidden_markov(x):
    moves = jax.nn.log_softmax(x[:9].reshape(3, 3))

    def forward(belief, y):
        return special.logsumexp(belief[:, None] + moves, 0) + stats.norm.logpdf(y, x[9:]), None

    return special.logsumexp(lax.scan(forward, jnp.zeros(3), SERIES)[0])


def scaled_hidden_markov(x):
    moves, emissions = jax.nn.softmax(x[:4].reshape(2, 2)), jax.nn.softmax(x[4:].reshape(2, 4))

    def forward(carry, y):
        belief = carry[0] @ moves * emissions[:, y]
        return (belief / belief.sum(), carry[1] + jnp.log(belief.sum())), None

    return lax.scan(forward, (jnp.ones(2) / 2, 0.0), PLACES)[0][1]


def kalman(x):
    move, noise = jnp.tanh(x[:4].reshape(2, 2)) / 2, covariance(x[4:], 2)

    def update(carry, y):
        mean, spread = move @ carry[0], move @ carry[1] @ move.T + noise
        total = spread + jnp.eye(2)
        gain = jnp.linalg.solve(total, spread).T
        return (mean + gain @ (y - mean), spread - gain @ spread), stats.multivariate_normal.logpdf(y, mean, total)

    return lax.scan(update, (jnp.zeros(2), jnp.eye(2)), TABLE[:, :2])[1]


def garch(x):
    def step(variance, y):
        return jnp.exp(x[0]) + jax.nn.sigmoid(x[1]) * y**2 + jax.nn.sigmoid(x[2]) * variance, variance

    return stats.norm.logpdf(SERIES, x[3], jnp.sqrt(lax.scan(step, 1.0, SERIES)[1]))


def ratings(x):
    """The place that each step reads and writes is data."""

    def step(rating, game):
        place, result = game
        return rating.at[place].add(x[4] * (result - jnp.tanh(rating[place]))), rating[place]

    return lax.scan(step, x[:4], (PLACES, SERIES))[1]


def runge_kutta(x):
    def rate(y):
        return jnp.array([x[0] * y[0] - y[0] * y[1], y[0] * y[1] - x[1] * y[1]])

    def interval(y, _):
        y = lax.fori_loop(0, 3, lambda _, y: y + 0.02 * rate(y + 0.01 * rate(y)), y)
        return y, y

    return lax.scan(interval, jnp.exp(x[2:4] / 3), None, 8)[1]


def lagged(x):
    def step(carry, y):
        count, last, before, error = carry
        error = y - x[0] * last - x[1] * before - jnp.tanh(x[2]) * error
        return (count + 1, y, last, error), error * x[count % DIM]

    return lax.scan(step, (0, x[3], 0.0, 0.0), SERIES)[1]


@jax.custom_vjp
def cube(x):
    return x**3


cube.defvjp(lambda x: (cube(x), x), lambda x, slope: (3 * x**2 * slope,))


def logit(x):
    """Not JAX's."""
    return 2 * x


UNARY = [
    "abs",
    "arctan",
    "arcsinh",
    "cbrt",
    "cos",
    "cosh",
    "exp",
    "exp2",
    "expm1",
    "sign",
    "sin",
    "sinh",
    "tan",
    "tanh",
]
CASES = {
    **{name: getattr(jnp, name) for name in UNARY},
    **{
        name: lambda x, name=name: getattr(jnp, name)(jnp.sin(x) / 2)
        for name in ("arccos", "arcsin", "arctanh", "log1p")
    },
    **{
        name: lambda x, name=name: getattr(jnp, name)(1.5 + x * x)
        for name in ("arccosh", "log", "log2", "reciprocal", "sqrt")
    },
    **{name: getattr(special, name) for name in ("erf", "erfc", "expit", "log_ndtr", "logsumexp", "ndtr")},
    **{
        name: getattr(jax.nn, name)
        for name in ("elu", "gelu", "log_sigmoid", "log_softmax", "relu", "softmax", "softplus")
    },
    **{name: getattr(jnp, name) for name in ("cumprod", "cumsum", "diff", "max", "mean", "min", "prod", "std")},
    **{
        name: lambda x, name=name: getattr(jnp, name)(x[:6], x[6:])
        for name in ("arctan2", "hypot", "logaddexp", "maximum", "minimum", "outer", "convolve", "kron")
    },
    **{
        function.__name__: function
        for function in (hidden_markov, scaled_hidden_markov, kalman, garch, ratings, runge_kutta, lagged)
    },
    "polynomial": lambda x: jnp.polyval(x[:4], x[4:]),
    "few counts": lambda x: (
        special.gammaln(jnp.exp(x[0]) + LONG_PLACES) * jnp.sin(x[LONG_PLACES] - x[LONG_PLACES[::-1] + 4])
    ),
    "mixture": lambda x: special.logsumexp(stats.norm.logpdf(TABLE.reshape(-1, 1), x[:3], jnp.exp(x[3:6])) + x[6:9], 1),
    "columns": lambda x: jax.nn.softmax(x[:3, None] * TABLE.ravel(), 0).max(0) + (x[:2] + TABLE.reshape(-1, 1)).sum(),
    "gammaln": lambda x: special.gammaln(jnp.exp(x[0]) + PLACES) + special.betaln(jnp.exp(x[1]), jnp.exp(x[2])),
    "logit": lambda x: special.logit(special.expit(x) / 2) + jax.jit(logit)(x),
    "xlogy": lambda x: (
        special.xlogy(1.0 * PLACES, special.expit(x[0])) + special.xlog1py(1.0 * PLACES, -special.expit(x[1]))
    ),
    "powers": lambda x: jnp.exp(x) ** x[0] + x**-2 + x**5 + lax.rsqrt(1 + x * x) + 2.0**x,
    "whole powers": lambda x: jnp.tanh(x[0]) ** POWERS + (1 + x[1] ** 2) ** (POWERS - 2),
    "logic": lambda x: (
        jnp.where(((x > 0) & (x[0] <= 1)) | ~(x < -1) ^ (x != x[1]), x, x * x) + jnp.any(x > 1) - jnp.all(x > -1)
    ),
    "clip": lambda x: jnp.clip(x, -0.5, 0.7) + lax.clamp(-0.2, x, 0.2) + (x > 0).astype(float) * x,
    "layout": lambda x: (
        jnp.roll(jnp.flip(jnp.tile(x.reshape(3, 4).T, (2, 1)), 0), 2) * jnp.stack(jnp.split(x, 3), 1)[0]
    ),
    "pad": lambda x: lax.pad(x.reshape(3, 4), x[0], [(1, 2, 1), (-1, 0, 2)]),
    "join": lambda x: jnp.concatenate([x[:3] ** 2, jnp.ones(2), jnp.sin(x[5:]), x[:0]])[PLACES * 3],
    "gather": lambda x: x.reshape(4, 3)[PLACES, ::2] + x.reshape(4, 3)[PLACES, PLACES % 3][:, None],
    "take along": lambda x: jnp.take_along_axis(TABLE * x[:4], PLACES[:, None], 1),
    "gather outside": lambda x: (
        x.at[np.array([1, 40, -2])].get(mode="fill", fill_value=2.0) * x.at[np.array([50])].get(mode="clip")
    ),
    "scatter": lambda x: (
        x.reshape(3, 4)
        .at[np.array([2, 0]), 1:3]
        .set(x[:4].reshape(2, 2) ** 2)
        .at[1]
        .multiply(x[4:8], unique_indices=True)
    ),
    "segments": lambda x: jax.ops.segment_sum(TABLE * x[:4], PLACES, 3),
    "dynamic": lambda x: lax.dynamic_update_slice(
        x, lax.dynamic_slice(x, (jnp.array(11),), (3,)) ** 2, (jnp.array(2),)
    ),
    "triangle": lambda x: jnp.tril(covariance(x)) + jnp.diag(x[:3]) * jnp.trace(covariance(x)),
    "axes": lambda x: x.reshape(2, 3, 2).sum((0, 2)) * x.reshape(4, 3).max(0) + x.reshape(3, 4).prod(1),
    "running": lambda x: lax.cumsum(x.reshape(3, 4), 1, reverse=True) + lax.cumlogsumexp(x.reshape(3, 4), 0),
    "products": lambda x: TABLE @ x.reshape(4, 3) @ x[:3] + x[:4] @ TABLE.T,
    "einsum": lambda x: jnp.einsum("bij,jbk->kib", x.reshape(2, 3, 2), jnp.cos(x).reshape(2, 2, 3)),
    "large stack": lambda x: jnp.sin(TABLE.reshape(2, 15, 4) * x[0]) @ jnp.tile(x, 10).reshape(2, 4, 15),
    "convolution": lambda x: lax.conv_general_dilated(
        x.reshape(1, 2, 6), jnp.sin(x).reshape(3, 2, 2), (2,), [(1, 2)], (2,), (3,)
    ),
    "cholesky": lambda x: jnp.linalg.cholesky(covariance(x)),
    "few choleskys": lambda x: jnp.linalg.cholesky(covariances(x, 2, 5)),
    "many choleskys": lambda x: linalg.cho_solve((jnp.linalg.cholesky(covariances(x, 30, 4)), True), TABLE[..., None]),
    "solve": lambda x: jnp.linalg.solve(covariance(x) + 0.1 * TABLE[:3, :3], x[9:]),
    "inverse": lambda x: jnp.linalg.inv(covariances(x, 1, 5)),
    "determinant": lambda x: (
        jnp.linalg.slogdet(covariances(x, 7, 4))[1] + jnp.log(jnp.linalg.det(covariances(x, 1, 5)))
    ),
    "positive solve": lambda x: linalg.solve(covariance(x), x[9:], assume_a="pos"),
    **{
        f"triangular {bits:04b}": lambda x, bits=bits: lax.linalg.triangular_solve(
            covariance(x) + 0.1 * TABLE[:3, :3],
            jnp.cos(x[3:]).reshape(3, 3),
            **{
                name: bool(bits >> bit & 1)
                for bit, name in enumerate(("left_side", "lower", "transpose_a", "unit_diagonal"))
            },
        )
        for bits in range(16)
    },
    "gaussian process": lambda x: stats.multivariate_normal.logpdf(
        SERIES,
        jnp.zeros(30),
        jnp.exp(x[0] - jnp.exp(x[1]) * (TABLE[:, :1] - TABLE[:, 0]) ** 2) + jnp.exp(x[2]) * jnp.eye(30),
    ),
    "factors of data": lambda x: (
        jnp.linalg.eigh(TABLE.T @ TABLE)[0] * x[:4] + jnp.sort(SERIES)[3] * jax.random.normal(jax.random.key(1))
    ),
    "cond": lambda x: lax.cond(x[0] > 0, lambda x: jnp.sqrt(x[0]) * x, lambda x: jnp.log(-x[0]) + x, x),
    "switch": lambda x: lax.switch((x[0] > 0).astype(int) + (x[1] > 0), [jnp.sin, jnp.cos, jnp.exp], x),
    "cond in a scan": lambda x: lax.scan(
        lambda c, y: (lax.cond(y > 0, lambda: c * x[0], lambda: jnp.tanh(c + y)),) * 2, x[1], SERIES
    )[1],
    "backwards": lambda x: lax.scan(lambda c, y: (jnp.tanh(c * y + x[:2]), c), x[2:4], SERIES, reverse=True)[1],
    "short scans": lambda x: sum(lax.scan(lambda c, y: (c * y + c, c), x[0], x[:n])[0] for n in (0, 1, 2)),
    "map": lambda x: lax.map(lambda row: special.logsumexp(row * x[:4]), TABLE),
    "custom derivative": lambda x: cube(x) + jax.checkpoint(jnp.sin)(x),
    "stop gradient": lambda x: x * lax.stop_gradient(x[0]),
    "dead code": lambda x: jax.jit(lambda x: (x * x, jnp.sort(x)))(x)[0],
    "own gradient": lambda x: jax.grad(lambda x: jnp.sum(jnp.tanh(TABLE @ x[:4])))(x),
}


def assert_is_jaxs(model, log_density):
    points = 1.3 * np.random.default_rng(1).normal(size=(9, model.dim))
    with jax.enable_x64():
        values, gradients = jax.jit(jax.vmap(jax.value_and_grad(log_density)))(points)
    found = model.evaluate(points)
    np.testing.assert_allclose(found[0], values, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(found[1], gradients, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("name", CASES)
def test_a_function_is_native_and_has_jaxs_numbers(name):
    def log_density(x):
        found = jnp.ravel(CASES[name](x))
        return found @ np.cos(np.arange(found.size)) + jnp.sum(jnp.sin(found)) - x @ x

    model = ulmc.from_jax(log_density, np.zeros(DIM))
    assert model.native and model.note is None
    assert_is_jaxs(model, log_density)


@pytest.mark.parametrize(
    ("name", "function"),
    [("digamma", lambda x: special.digamma(1 + x * x)), ("sort", jnp.sort), ("floor", lambda x: jnp.floor(x) * x)],
)
def test_a_primitive_that_is_lacking_is_named_and_left_to_jax(name, function):
    def log_density(x):
        return function(x)[0] - x @ x

    with pytest.warns(ulmc.FallbackWarning, match=f"`{name}`") as caught:
        model = ulmc.from_jax(log_density, np.zeros(3))
    assert not model.native and name in model.note
    assert caught[0].filename == __file__
    assert_is_jaxs(model, log_density)


def test_a_derivative_that_is_not_the_functions_own_is_left_to_jax():
    doubled = jax.custom_jvp(lambda x: x)
    doubled.defjvp(lambda primals, tangents: (primals[0], 2 * tangents[0]))
    with pytest.warns(ulmc.FallbackWarning, match="gradient"):
        assert not ulmc.from_jax(lambda x: -jnp.sum(doubled(x) ** 2), np.zeros(2)).native


def test_a_loop_of_known_length_is_native():
    def log_density(x):
        return -lax.while_loop(lambda c: c[0] < 3, lambda c: (c[0] + 1, c[1] * x), (0, x))[1]

    value, gradient = ulmc.from_jax(log_density, 0.0).evaluate([2.0])
    assert (value, gradient[0]) == (-16, -32)


@jax.enable_x64(False)
def test_code_for_jaxs_default_precision_is_native_and_leaves_it_alone():
    data, start = jnp.asarray(SERIES), jnp.zeros((), jnp.float32)
    model = ulmc.from_jax(lambda x: -lax.scan(lambda c, y: (c / 2 + (y - x) ** 2, None), start, data)[0], 0.0)
    assert model.native and jnp.zeros(1).dtype == np.float32
    assert model.evaluate([0.0])[0] == pytest.approx(-(SERIES**2) @ 0.5 ** np.arange(30)[::-1], rel=1e-6)
