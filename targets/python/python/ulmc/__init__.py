"""Exact Langevin Monte Carlo on SIMD lanes, for models in JAX, NumPyro, PyMC or NumPy.

model = ulmc.from_numpyro(schools, y, sigma)
run = ulmc.sample(model, seed=1)
run.summary()
"""

from ulmc._entries import from_callback, from_jax, from_numpyro, from_pymc
from ulmc._model import Model
from ulmc._native import VERSION, SamplingError, State, Tuning
from ulmc._run import Run
from ulmc._sampling import sample, tune
from ulmc._summary import Summary
from ulmc._warnings import FallbackWarning, SamplingWarning

__version__ = VERSION

__all__ = [
    "FallbackWarning",
    "Model",
    "Run",
    "SamplingError",
    "SamplingWarning",
    "State",
    "Summary",
    "Tuning",
    "from_callback",
    "from_jax",
    "from_numpyro",
    "from_pymc",
    "sample",
    "tune",
]

# Pickles name a class by its module, and the private ones may move.
for _public in (FallbackWarning, Model, Run, SamplingWarning, Summary):
    _public.__module__ = __name__
