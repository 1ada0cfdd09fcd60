import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from examples import declare, random_model
from matplotlib.figure import Figure
from scipy import stats

import epilib as epi

SIR, DAYS = epi.models.sir, np.arange(101.0)
RANGES = {"beta": (0.15, 0.6), "gamma": (0.05, 0.2), "I": (1, 20)}
DECAY = declare("A -> B: k * A", {"A": 1, "B": 0}, {"k": 1})
ABC = declare("-> N: a + b + c", {"N": 0}, {"a": 1, "b": 1, "c": 1})


def of_values(function):
    return lambda run: function(*run.model.parameters.values())


def test_a_latin_hypercube_has_one_value_in_each_slice_of_a_range_or_distribution():
    spread = stats.lognorm(0.5, scale=0.1)
    sets = epi.sample({"beta": (1, 3), "gamma": spread}, 50)
    for shares in ((sets.beta - 1) / 2, spread.cdf(sets.gamma)):
        assert sorted(np.floor(50 * shares)) == list(range(50))
    assert sets.equals(epi.sample({"beta": (1, 3), "gamma": spread}, 50))
    grid = epi.sample({"a": (0, 1), "b": (2, 4)}, 3, "grid")
    assert {*map(tuple, grid.to_numpy())} == {(a, b) for a in (0, 0.5, 1) for b in (2, 3, 4)}


def test_scipys_newer_distributions_are_ranges():
    sets = epi.sample({"a": stats.Uniform(a=1, b=3), "b": stats.exp(stats.Normal())}, 50)
    for shares in ((sets.a - 1) / 2, stats.norm.cdf(np.log(sets.b))):
        assert sorted(np.floor(50 * shares)) == list(range(50))


def test_no_seed_is_new_luck():
    assert not epi.sample(RANGES, 5, seed=None).equals(epi.sample(RANGES, 5, seed=None))
    first, second = (
        epi.sobol(DECAY, {"k": (1, 2)}, None, of_values(float), 8, seed=None) for _ in "ab"
    )
    assert not first.table.equals(second.table)


def test_final_sizes_obey_the_closed_form_across_batches():
    table = epi.sweep(SIR, epi.sample(RANGES, 1200), [0, 1500])
    exponent = table.beta / table.gamma * table["final R"] / (990 + table.I)
    assert table["final S"].to_numpy() == pytest.approx(990 * np.exp(-exponent), rel=1e-4)
    assert not table.problem.any()


@pytest.mark.parametrize("seed", range(4))
def test_a_set_gives_what_simulate_gives(seed):
    model = random_model(seed)
    first, flow = next(iter(model.parameters)), model.flows[1]
    changes = {10.5: {first: 0.5 * model.parameters[first]}}
    outputs = {
        "peak": lambda run: run.peak(model.infected[0]).size,
        "moved": lambda run: run.cumulative(flow.source, flow.target)[-1],
        "rate": lambda run: run.rate(flow.source, flow.target)[-1],
    }
    sets = epi.sample({k: (0.8 * v, v) for k, v in model.parameters.items()}, 6, seed=seed)
    table = epi.sweep(model, sets, range(40), outputs, changes=changes)
    for i, values in sets.iterrows():
        run = epi.simulate(model.with_values(values), range(40), changes)
        alone = [output(run) for output in outputs.values()]
        assert list(table.loc[i, list(outputs)]) == pytest.approx(alone, rel=1e-4)


def test_a_deep_trough_is_not_lost_among_ordinary_sets():
    sets = [{"beta1": 0.000815, "beta2": 5.9e-7, "beta3": 4.5e-7}]
    sets += [{"beta1": 0.00815, "beta2": 4.9e-7, "beta3": 5.8e-7}]
    outputs = {"least": lambda run: run["A"].min()}
    table = epi.sweep(epi.models.sveaihrv, sets, range(0, 5000, 10), outputs)
    assert table.least[0] == pytest.approx(1.285e-35, rel=2e-3, abs=0)


def test_a_set_that_fails_is_reported_and_spoils_no_other(capsys):
    model = declare("-> N: a * N^2; N -> : (1 - p) * N", {"N": 1}, {"a": 0.1, "p": 0.5})
    sets = {"a": [0.1, 3, -1, np.nan, 0.1, 0.2, 0], "p": [0.5, 0.5, 0.5, 0.5, 1.01, 0.5, 0.5]}
    outputs = {"N": lambda run: run["N"][-1], "inverse": lambda run: 1 / run.model.parameters["a"]}
    table = epi.sweep(model, sets, [0, 2], outputs)
    causes = ["", "blows up", "`a` is -1", "`a` is nan", "backwards", "", "ZeroDivisionError"]
    for (_, row), cause in zip(table.iterrows(), causes, strict=True):
        assert cause in row.problem and bool(cause) == bool(row.problem)
        exact = np.nan if cause else 1 / (2 * row.a + (1 - 2 * row.a) * np.e)
        assert pytest.approx(exact, rel=1e-4, nan_ok=True) == row.N
    assert "5 of 7 sets failed" in capsys.readouterr().out


def test_an_output_may_give_any_kind_of_number_and_none_fails_only_its_set():
    outputs = {
        "sympy": of_values(lambda k: sp.sqrt(int(k))),
        "truth": of_values(lambda k: sp.Float(k) > 3),
        "array": of_values(np.array),
        "maybe": of_values(lambda k: k or None),
    }
    table = epi.sweep(DECAY, {"k": [1, 0, 4]}, outputs=outputs)
    assert table.dropna()[list(outputs)].to_numpy().tolist() == [[1, 0, 1, 1], [2, 1, 4, 4]]
    assert "gave None" in table.problem[1]


def test_a_backward_flow_is_caught_even_if_the_batch_solves():
    model = declare("A -> B: (1 - p) * A", {"A": 1, "B": 9}, {"p": 0.5})
    assert epi.sweep(model, {"p": [0.5, 1.1]}, [0, 1]).problem.map(bool).tolist() == [False, True]


def test_memory_does_not_grow_with_the_runs():
    def peak(n):
        tracemalloc.start()
        epi.sweep(DECAY, {"k": np.linspace(1, 2, n)}, np.linspace(0, 1, 2000))
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(3000) < 1.3 * peak(1500)


def same_with(executor):
    sets, scale = epi.sample(RANGES, 2100), 7
    sets.loc[300, "beta"] = -1
    outputs = {"peak": lambda run: scale * run["I"].max()}
    tables = [epi.sweep(SIR, sets, DAYS, outputs, executor=one) for one in (None, executor)]
    pd.testing.assert_frame_equal(*tables)
    return tables[1].peak.count()


def test_threads_and_processes_give_the_same_table():
    with ThreadPoolExecutor(3) as threads:
        assert same_with(threads) == 2099
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert same_with(processes) == 2099


def test_so_does_a_local_dask_cluster(need):
    need(find_spec("distributed"), "Dask is not installed")
    import distributed

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert same_with(client.get_executor()) == 2099
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 3


def test_sobol_indices_of_ishigamis_function():
    def ishigami(a, b, c):
        x, y, z = a - np.pi, b - np.pi, c - np.pi
        return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2

    found = epi.sobol(ABC, dict.fromkeys("abc", (0, 2 * np.pi)), None, of_values(ishigami), 1024)
    alone = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    together = 0.01 * np.pi**8 * 8 / 225 * np.array([1, 0, 1])
    for name, part in {"first": alone, "total": alone + together}.items():
        exact = part / (alone.sum() + together[0])
        assert found[name].to_numpy() == pytest.approx(exact, abs=0.03)
        assert (found[f"{name} low"] <= exact).all() and (exact <= found[f"{name} high"]).all()
    assert len(found.plot(Figure().subplots()).patches) == 6


def test_one_input_causes_all_the_variance():
    found = epi.sobol(DECAY, {"k": (1, 2)}, [0, 1], lambda run: run["A"][-1], 128)
    assert [found["first"]["k"], found["total"]["k"]] == pytest.approx([1, 1], abs=0.03)


def test_sobol_sees_a_small_change_in_a_large_class():
    model = declare("A -> B: (a + 2 * b) * A", {"A": 1e8, "B": 0}, {"a": 0, "b": 0})
    found = epi.sobol(model, dict.fromkeys("ab", (0, 1e-6)), [0, 1], lambda run: run["A"][-1], 256)
    assert found["total"].tolist() == pytest.approx([1 / 5, 4 / 5], abs=0.02)


def test_prcc_takes_true_and_false_as_numbers():
    table = pd.DataFrame({"a": range(9), "big": np.arange(9) > 5})
    exact = stats.spearmanr(table.a, table.big).statistic
    assert epi.prcc(table, "big", ["a"])["prcc"]["a"] == pytest.approx(exact)


def test_an_executor_that_has_shut_down_is_named():
    (threads := ThreadPoolExecutor(1)).shutdown()
    with pytest.raises(epi.InputError, match="Make a new one"):
        epi.sweep(SIR, TWO, DAYS, executor=threads)


def test_prcc_is_the_partial_correlation_of_ranks_and_misses_a_hump():
    outputs = {"y": of_values(lambda a, b, c: np.exp(3 * a - b + 4 * (c - 0.5) ** 2))}
    table = epi.sweep(ABC, epi.sample(dict.fromkeys("abc", (0, 1)), 400), outputs=outputs)
    precision = np.linalg.inv(stats.spearmanr(table[[*"abcy"]]).statistic)
    exact = -precision[:3, 3] / np.sqrt(precision.diagonal()[:3] * precision[3, 3])
    found = epi.prcc(table, "y")
    assert found["prcc"].to_numpy() == pytest.approx(exact)
    assert found["prcc low"]["c"] < 0 < found["prcc high"]["c"] and found["prcc high"]["b"] < -0.5


def test_bands_of_a_decay_are_the_decays_at_the_quantiles():
    found = epi.bands(DECAY, {"k": np.linspace(1, 2, 401)}, [0, 1, 2], "A")
    for quantile, course in found.to_frame().items():
        assert course.to_numpy() == pytest.approx(np.exp((quantile - 2) * found.t), rel=1e-4)
    assert len(found.plot(Figure().subplots()).collections) == 2


TWO = {"beta": [0.2, 0.3]}
BROKEN = pd.DataFrame({"a": range(9), "b": range(9), "y": [np.nan, *range(8)], "flat": 1})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: epi.sample({"beta": (1, 0)}, 9), r"must be \(low, high\)"),
        (lambda: epi.sample({"beta": stats.norm(0.1, 1)}, 9), "cannot be negative"),
        (lambda: epi.sample(RANGES, 100, "sobol"), "n=128"),
        (lambda: epi.sample(RANGES, 1000, "grid"), "1,000,000,000 sets"),
        (lambda: epi.sample(RANGES, 2.5), "whole number"),
        (lambda: epi.sweep(SIR, RANGES, DAYS), "looks like ranges"),
        (lambda: epi.sweep(SIR, {"bta": [1]}, DAYS), "did you mean `beta`"),
        (lambda: epi.sweep(SIR, {**TWO, "gamma": [1]}, DAYS), "equally long"),
        (lambda: epi.sweep(SIR, TWO), "give the `times`"),
        (lambda: epi.sweep(SIR, TWO, DAYS, {"x": lambda run: run["X"][0]}), "no class `X`"),
        (lambda: epi.sweep(SIR, TWO, DAYS, {"x": lambda run: run["I"]}), "one number"),
        (lambda: epi.sweep(SIR, TWO, DAYS, {"beta": len}), "cannot be called `beta`"),
        (lambda: epi.sweep(SIR, TWO, DAYS, executor=4), "concurrent.futures"),
        (lambda: epi.sweep(SIR, TWO, DAYS, changes={0: {"beta": 1}}), "in every set"),
        (lambda: epi.sweep(SIR, TWO, DAYS, executor=ThreadPoolExecutor), "brackets"),
        (lambda: epi.sweep(SIR, TWO, DAYS, {"x": lambda run: sp.Symbol("x")}), "one number"),
        (lambda: epi.sample({"beta": stats.Uniform}, 9), "lacks its parameters"),
        (lambda: epi.sample({"beta": stats.lognorm}, 9), "lacks its parameters"),
        (lambda: epi.prcc(epi.sweep(SIR, TWO, DAYS), "problem"), "does not hold numbers"),
        (lambda: epi.bands(SIR, TWO, DAYS, "I").to_frame([5, 95]), "from 0 to 1"),
        (lambda: epi.bands(SIR, TWO, DAYS, "I").to_frame("median"), "must be a number"),
        (lambda: epi.sweep(SIR, TWO, DAYS, len), "names functions"),
        (lambda: epi.prcc(BROKEN.assign(y=1 + 1e-14 * BROKEN.a), "y", ["a"]), "same in every set"),
        (lambda: epi.prcc(BROKEN, "y", ["a"]), "1 of 9 sets"),
        (lambda: epi.prcc(BROKEN.dropna(), "y", ["a", "b"]), "in step"),
        (lambda: epi.prcc(BROKEN, "flat", ["a"]), "same in every set"),
        (
            lambda: epi.sobol(SIR, RANGES, DAYS, lambda run: run["N"][-1] - run["N"][0] + 1, 8),
            "no variance",
        ),
        (lambda: epi.sobol(SIR, RANGES, None, lambda run: np.nan, 8), "from every set"),
        (lambda: epi.bands(SIR, TWO, DAYS, lambda run: 1), "a number for each time"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(epi.EpilibError, match=message):
        call()
