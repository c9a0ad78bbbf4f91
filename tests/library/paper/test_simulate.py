import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import optk
from tests.advice import may_warn

G = 5 * np.sin(np.pi * np.arange(1, 26) / 25)
FIELDS = ("bias", "variance", "mse", "relative_mse")


def summary(**options):
    found = optk.simulate(G, [0.5, 1], replications=3500, rng=1, **options)
    return [
        getattr(part, f).tolist()
        for part in (found, found.standard_error)
        for f in FIELDS
    ]


# The textbook skewness and kurtosis of each distribution.
@pytest.mark.parametrize(
    "errors, skewness, kurtosis",
    [
        ("normal", 0, 3),
        ("uniform", 0, 1.8),
        ("laplace", 0, 6),
        ("exponential", 2, 9),
        ("t6", 0, 6),
    ],
)
def test_agrees_with_the_exact_risk(errors, skewness, kurtosis):
    found = optk.simulate(G, 0.7, r=2, k=0, errors=errors, replications=200_000, rng=2)
    exact = optk.risk(G, 0.7, r=2, k=0, skewness=skewness, kurtosis=kurtosis)
    for field in FIELDS:
        gap = getattr(found, field) - getattr(exact, field)
        assert abs(gap) < 4 * getattr(found.standard_error, field)


@may_warn
def test_equals_estimating_on_each_data_set():
    drawn = []

    def errors(rng, size):
        drawn.append(rng.normal(size=size))
        return drawn[-1]

    found = optk.simulate(
        G, 0.5, r=1, errors=errors, replications=2500, keep_estimates=True, rng=3
    )
    each = optk.estimate(G + 0.5 * np.concatenate(drawn), r=1).variance
    np.testing.assert_allclose(found.estimates, each)
    assert len(set(each)) == 2500
    draws = {
        "bias": each - 0.25,
        "variance": (each - each.mean()) ** 2,
        "mse": (each - 0.25) ** 2,
    }
    for field, values in draws.items():
        assert getattr(found, field) == pytest.approx(values.mean())
        assert getattr(found.standard_error, field) == pytest.approx(
            values.std(ddof=1) / 50
        )


def test_seeds():
    def mse(rng):
        return optk.simulate(G, 1, replications=10, rng=rng).mse

    generator = np.random.default_rng(1)
    assert mse(1) == mse(1) == mse(generator) != mse(generator)
    assert mse(None) != mse(None)


@pytest.mark.parametrize("workers", [2, -1, map])
def test_workers_do_not_change_the_result(workers):
    assert summary(workers=workers) == summary()


def test_workers_are_sent_few_tasks_of_many_blocks():
    sent = []

    def counting_map(task, items):
        sent.extend(items)
        return map(task, items)

    optk.simulate(np.zeros(4000), 1, replications=2560, workers=counting_map)
    assert [len(batch) for batch in sent] == [10] * 16  # blocks of 16 replications


def test_a_process_pool_does_not_change_the_result():
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert summary(workers=pool.map, errors="t6") == summary(errors="t6")


def test_a_dask_cluster_does_not_change_the_result():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, **options)
    with cluster, Client(cluster) as client:
        assert summary(workers=client.map) == summary()


def test_memory_does_not_grow_with_replications():
    tracemalloc.start()
    optk.simulate(np.zeros(500), 1, replications=40_000, rng=1, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6  # all the errors at once would take 160 MB


def test_progress_shows_only_on_long_runs(capsys, monkeypatch):
    monkeypatch.setattr("optk._paper.simulation.QUIET_SECONDS", 1e6)
    summary()
    monkeypatch.setattr("optk._paper.simulation.QUIET_SECONDS", 0)
    summary(progress=False)
    assert capsys.readouterr().err == ""
    summary()
    assert "3500/3500" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options, message",
    [
        ({"errors": "cauchy"}, "'normal'"),
        ({"errors": lambda rng, size: np.zeros(3)}, "must return shape"),
        ({"replications": 1}, "at least 2"),
        ({"errors": lambda rng, size: rng.standard_t(5, size)}, "variance 1,"),
        ({"errors": lambda rng, size: rng.exponential(size=size)}, "mean 0"),
        ({"workers": 0}, "workers must be at least 1"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        optk.simulate(G, 1, **options)


def test_given_weights_and_a_scipy_distribution():
    assert np.allclose(summary(d=[1, -2, 1]), summary(r=2, k=1))
    with pytest.raises(TypeError, match="Wrap a SciPy distribution"):
        summary(errors=stats.norm().rvs)


def test_an_endless_study_is_refused():
    with pytest.raises(ValueError, match="at most"):
        optk.simulate(np.zeros(20), 1, replications=10**30)
