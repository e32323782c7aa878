"""Ctrl-C, the GIL and the progress bar."""

import os
import signal
import subprocess
import sys
import threading
import types

import numpy as np
import pytest
from conftest import gaussian

import ulmc

# A run with these settings would take hours.
ENDLESS = {"chains": 8, "draws": 1_000_000, "thin": 1000, "warmup": 0}

pytestmark = pytest.mark.filterwarnings("ignore::ulmc.SamplingWarning")


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell makes its background jobs ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_from_a_thread_that_needs_the_gil_returns_the_draws_so_far(schools):
    tuning = ulmc.tune(schools)
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    run = ulmc.sample(schools, tuning=tuning, **ENDLESS)
    count = run.draws.shape[1]
    assert run.interrupted and count > 0 and "interrupted" in run.warnings[0]
    rest = ulmc.sample(schools, resume=run.state, draws=2)
    whole = ulmc.sample(schools, tuning=tuning, **{**ENDLESS, "draws": count + 2})
    np.testing.assert_array_equal(np.concatenate([run.draws, rest.draws], 1), whole.draws)


def interrupted_at(call):
    calls = iter(range(10**9))

    def function(points):
        if next(calls) == call:
            signal.raise_signal(signal.SIGINT)
        return gaussian(points)

    return ulmc.from_callback(function, 3)


def test_ctrl_c_inside_a_callback_spoils_no_draw(callback):
    settings = {"step": 0.005, "chains": 4, "warmup": 0}
    run = ulmc.sample(interrupted_at(500), draws=1_000_000, **settings)
    assert run.interrupted and run.draws.shape[1] > 400
    np.testing.assert_array_equal(run.draws, ulmc.sample(callback, draws=run.draws.shape[1], **settings).draws)


def test_ctrl_c_in_tuning_has_nothing_to_return():
    for call in (ulmc.sample, ulmc.tune):
        with pytest.raises(KeyboardInterrupt):
            call(interrupted_at(5))


SLOW = """
import time, ulmc
model = ulmc.from_callback(lambda x: (time.sleep(0.002), (-(x * x).sum(1) / 2, -x))[1], 1)
ulmc.sample(model, step=1.0, warmup=0, draws=500)
"""


def test_a_bar_shows_in_a_terminal_and_not_in_a_pipe():
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-c", SLOW], stderr=terminal, check=True)
    assert b"] sampling: " in os.read(screen, 10_000)
    assert subprocess.run([sys.executable, "-c", SLOW], capture_output=True, check=True).stderr == b""


def test_a_bar_shows_in_a_notebook(monkeypatch):
    pictures = []
    handle = types.SimpleNamespace(update=pictures.append)
    monkeypatch.setitem(
        sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: types.SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(
        sys.modules, "IPython.display", types.SimpleNamespace(HTML=str, display=lambda *_, **__: handle)
    )
    exec(SLOW, {})
    assert any("</progress> sampling: " in picture for picture in pictures) and pictures[-1] == ""
