import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fasttensor import InputError
from fasttensor.tensor import (
    asstv_norm,
    difference,
    difference_adjoint,
    prox_l21,
    t_identity,
    t_product,
    t_qr,
    t_svd,
    t_transpose,
    tri_factorize,
)

from ..twins import assert_close, both_precisions, normal

tensor_shapes = pytest.mark.parametrize(
    "shape", [(1, 1, 1), (1, 4, 3), (2, 1, 5), (3, 5, 7), (4, 7, 5), (5, 6, 6)], ids=str
)


def block_circulant(tensor):
    length = len(tensor)
    return np.block([[tensor[(i - j) % length] for j in range(length)] for i in range(length)])


def assert_orthonormal_columns(tensor):
    assert_close(t_product(t_transpose(tensor), tensor), t_identity(len(tensor), tensor.shape[2]))


@both_precisions
@tensor_shapes
def test_product_is_the_block_circulant_matrix_times_the_stacked_one(shape, dtype):
    length, height, inner = shape
    left, right = normal(shape, dtype), normal((length, inner, 2), dtype, seed=1)
    product = t_product(left, right)
    assert product.dtype == dtype
    assert_close(product.reshape(length * height, 2), block_circulant(left) @ np.vstack(right))


@tensor_shapes
def test_transpose_and_identity_are_those_of_the_block_circulant_matrix(shape):
    tensor, (length, height, width) = normal(shape), shape
    assert_array_equal(block_circulant(t_transpose(tensor)), block_circulant(tensor).T)
    assert_array_equal(block_circulant(t_identity(length, width)), np.eye(length * width))
    assert_close(t_product(t_identity(length, height), tensor), tensor)


@both_precisions
@tensor_shapes
def test_qr_has_an_orthonormal_and_a_triangular_factor(shape, dtype):
    tensor = normal(shape, dtype)
    q, r = t_qr(tensor)
    assert q.dtype == r.dtype == dtype
    assert_close(t_product(q, r), tensor)
    assert_orthonormal_columns(q)
    assert_close(np.triu(r), r)


@both_precisions
@tensor_shapes
def test_svd_has_the_singular_values_of_the_block_circulant_matrix(shape, dtype):
    tensor = normal(shape, dtype)
    u, s, vh = t_svd(tensor)
    assert_close(t_product(t_product(u, s), vh), tensor)
    assert_orthonormal_columns(u)
    assert_orthonormal_columns(t_transpose(vh))
    assert_close(s * np.eye(s.shape[1], dtype=dtype), s)
    values = np.sort(np.fft.fft(s.diagonal(axis1=1, axis2=2), axis=0).real, axis=None)[::-1]
    assert_close(values, np.linalg.svdvals(block_circulant(tensor)), dtype)


@both_precisions
@pytest.mark.parametrize("length", [1, 3, 4])
def test_tri_factorisation_is_exact_at_the_tensors_own_rank(length, dtype):
    tensor = t_product(normal((length, 9, 3), dtype), normal((length, 3, 11), dtype, seed=1))
    left, core, right = tri_factorize(tensor, 3)
    assert core.shape == (length, 3, 3)
    assert_orthonormal_columns(left)
    assert_orthonormal_columns(t_transpose(right))
    assert_close(t_product(t_product(left, core), right), tensor, roundings=5000)


def test_tri_factorisation_tends_to_the_truncated_svd():
    tensor = normal((3, 8, 7)) * 0.5 ** np.arange(7)
    left, core, right = tri_factorize(tensor, 2, tol=0, max_iter=500)
    u, s, vh = t_svd(tensor)
    best = t_product(t_product(u[..., :2], s[:, :2, :2]), vh[:, :2])
    assert_allclose(t_product(t_product(left, core), right), best, rtol=0, atol=1e-5)
    assert_allclose(*np.abs(np.fft.fft([core, s[:, :2, :2]], axis=1)), rtol=0, atol=1e-3)


@both_precisions
@tensor_shapes
def test_repeated_sweeps_give_singular_value_thresholding(shape, dtype):
    tensor, threshold = normal(shape, dtype), 0.7
    left, values, right = np.linalg.svd(block_circulant(tensor), full_matrices=False)
    expected = (left * np.maximum(values - threshold, 0) @ right)[:, : shape[2]].reshape(shape)
    assert_close(prox_l21(tensor, threshold, n_sweeps=1500), expected, roundings=2000)


def test_proximal_step_respects_its_rank_and_its_extremes():
    tensor = normal((3, 6, 8))
    assert np.linalg.matrix_rank(block_circulant(prox_l21(tensor, 0.1, rank=2))) == 3 * 2
    assert_close(prox_l21(tensor, 0, rank=99), tensor)
    assert_array_equal(prox_l21(tensor, 1e3), 0)
    assert_array_equal(prox_l21(0 * tensor, 0), 0)
    assert_array_equal(tensor, normal((3, 6, 8)))


@pytest.mark.parametrize("axis", [0, 1, 2])
@tensor_shapes
def test_differences_are_periodic_and_have_their_adjoints(shape, axis):
    first, second = normal((2, *shape))
    slopes = difference(first, axis)
    assert_close(slopes, np.diff(first, axis=axis, append=first.take([0], axis)))
    assert_close(np.vdot(slopes, second), np.vdot(first, difference_adjoint(second, axis)))


def test_asstv_counts_four_spatial_and_two_weighted_temporal_steps_round_a_spike():
    tensor = np.full((3, 4, 5), 9, np.uint8)
    assert asstv_norm(tensor) == 0
    tensor[0, 0, 4] = 2
    assert asstv_norm(tensor, delta=0.25) == 7 * (4 + 2 * 0.25)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (t_product, (np.ones((2, 3, 4)), np.ones((2, 3, 4))), r"\(L, m, k\)"),
        (t_product, (np.ones((2, 3, 3)), np.ones((3, 3, 3))), r"\(L, m, k\)"),
        (t_qr, (np.ones((3, 3)),), "shape"),
        (t_svd, (np.ones((1, 2, 2), complex),), "real"),
        (t_transpose, ([[[0, np.nan]]],), r"\(0, 0, 1\)"),
        (tri_factorize, (np.ones((1, 2, 2)), 0), "rank"),
        (prox_l21, (np.ones((1, 2, 2)), -1), "threshold"),
        (difference, (np.ones((1, 2, 2)), 3), "axis"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)
