"""`load` and `select`."""

import json
import pickle
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import stosqp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import approx_fprime


def test_derivatives_agree_with_differences() -> None:
    p = stosqp.load("hs43")
    x, y, v = np.array([0.3, -1, 2, 0.5]), np.array([1.0, -2, 3]), np.arange(4.0)
    assert (p.name, p.n, p.m) == ("HS43", 4, 3)
    assert_allclose(p.gradient(x), approx_fprime(x, p.objective), atol=1e-5)
    assert_allclose(p.jacobian(x).toarray(), approx_fprime(x, p.constraints), atol=1e-5)
    slopes = approx_fprime(x, lambda x: p.gradient(x) + p.jacobian(x).T @ y)
    assert_allclose(p.hessian(x, y).toarray(), slopes, atol=1e-5)
    assert_allclose(p.hessian_product(x, v, y), slopes @ v, atol=1e-4)
    assert_allclose(p.hessian(x).toarray(), approx_fprime(x, p.gradient), atol=1e-5)


def test_the_command_gives_the_same_problem(command: str) -> None:
    told = json.loads(subprocess.check_output([command, "eval", "HS12", "--json"]))
    p = stosqp.load("HS12")
    assert (p.x0.tolist(), p.objective(p.x0)) == (told["x0"], told["f"])
    assert p.constraints(p.x0).tolist() == told["c"]


def test_a_sif_problem_has_parameters_bounds_and_names(sif_dir: Path) -> None:
    p = stosqp.load("SQUARE", params={"N": np.int64(400)}, sif_dir=sif_dir)
    assert (p.name, p.n, p.m) == ("SQUARE[N=400]", 400, 1)
    assert (p.variable_names[-1], p.constraint_names) == ("V400", ["TOTAL"])
    assert (p.x_lower[0], p.x_upper[0], p.c_lower[0], p.c_upper[0]) == (0, np.inf, 0, np.inf)
    assert_array_equal(p.hessian(p.x0, [1]).toarray(), np.full((400, 400), 2))


def test_a_dense_hessian_of_low_rank_has_products_at_any_size(sif_dir: Path) -> None:
    p = stosqp.load(sif_dir / "SQUARE.SIF", {"N": 50_000})
    assert_array_equal(p.hessian_product(p.x0, np.ones(p.n)), np.full(p.n, 2 * p.n))
    with pytest.raises(MemoryError, match="entries"):
        p.hessian(p.x0)


def test_problems_are_pickled_and_open_side_by_side(
    sif_dir: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    stored = pickle.dumps([stosqp.load("sif/SQUARE.SIF", {"N": n}) for n in (2, 5)])
    monkeypatch.chdir(sif_dir)
    with ThreadPoolExecutor(2) as pool:
        values = pool.map(lambda p: p.objective(np.ones(p.n)), 3 * pickle.loads(stored))
    assert list(values) == 3 * [4, 25]


def test_any_array_of_numbers_is_a_point() -> None:
    p = stosqp.load("HS43")
    expected = p.gradient(np.array([0.0, 2, 4, 6]))
    strided, swapped = np.arange(8.0)[::2], np.array([0, 2, 4, 6], ">f8")
    for x in [0, 2, 4, 6], strided, strided.astype(np.float32), swapped:
        assert_array_equal(p.gradient(x), expected)
    x = p.x0
    x += 1
    assert not p.x0.any()


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1, 2, 3], r"`x` has shape \(3,\), and needs \(4,\)"),
        (np.ones((2, 2)), r"`x` has shape \(2, 2\)"),
        ([1, np.nan, 3, 4], r"`x\[1\]` is NaN"),
        ([1j, 2, 3, 4], "`x` must be an array of real numbers"),
        ([1, None, 3, 4], "`x` must be an array of real numbers"),
        ([1, [2, 3], 4], "`x` must be an array of real numbers"),
    ],
)
def test_a_bad_point_is_named(x: list[float], message: str) -> None:
    with pytest.raises((ValueError, TypeError), match=message):
        stosqp.load("HS43").objective(x)


def test_unknown_names_are_named(sif_dir: Path) -> None:
    with pytest.raises(ValueError, match=r"HS433.*HS43"):
        stosqp.load("HS433")
    with pytest.raises(ValueError, match="SIZE"):
        stosqp.load("SQUARE", {"SIZE": 3}, sif_dir=sif_dir)
    with pytest.raises(ValueError, match="max_size"):
        stosqp.select(max_size=3)


def test_noise_is_seeded_counted_and_of_the_stated_size() -> None:
    p = stosqp.load("HS43")
    noisy, twin = p.noisy(0.25, seed=1), p.noisy(0.25, seed=1)
    values = [noisy.value(p.x0, batch=4).mean for _ in range(2000)]
    assert values[0] == twin.value(p.x0, batch=4).mean != p.noisy(0.25).value(p.x0, 4).mean
    assert np.std(values) == pytest.approx(0.25, rel=0.1)
    assert_allclose(noisy.gradient(p.x0, 1e8).mean, p.gradient(p.x0), atol=1e-3)
    assert_allclose(noisy.hessian(p.x0, 1e8).mean.toarray(), p.hessian(p.x0).toarray(), atol=1e-3)
    assert (noisy.samples_value, noisy.samples) == (8000, 8000 + 2e8)
    told = p.noisy(0.25, noise_model="student-t", degrees_of_freedom=9, variance="measured")
    assert told.value(p.x0, 5).variance != noisy.value(p.x0, 5).variance == 0.25


def test_select_filters(sif_dir: Path) -> None:
    assert stosqp.select(sif_dir=sif_dir, with_="parameters") == ["SQUARE"]
    table = stosqp.catalog(name="HS*", max_n=2, without=["equalities"])
    assert "HS22" in set(table.name)
    assert table.n.max() == 2
