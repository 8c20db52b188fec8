import numpy as np
import pytest
import torch
from torch.testing import assert_close

from prosody import ops


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 47, 100_000])
def test_the_basis_is_gram_schmidt_on_the_powers(count):
    orders = min(count, 6)
    q, r = np.linalg.qr(np.vander(np.linspace(-1, 1, count), orders, increasing=True))
    basis = ops.legendre_basis(torch.arange(count).float(), torch.tensor(count), order=6)
    np.testing.assert_allclose(basis[:, :orders], q * np.sign(r.diagonal()) * count**0.5, atol=1e-5)
    assert not basis[:, orders:].any()


def test_the_basis_has_a_finite_gradient_for_short_syllables():
    count = torch.arange(6.0, requires_grad=True)
    ops.legendre_basis(torch.zeros(6), count).sum().backward()
    assert count.grad.isfinite().all()


def test_transform_and_expand_give_the_best_cubic():
    values, layer = torch.randn(1, 30).double(), ops.Legendre()
    coefficients = layer(values)
    assert_close(coefficients[:, 0], values.mean(1))
    cubic = np.polynomial.Polynomial.fit(np.arange(30), values[0].numpy(), 3)
    np.testing.assert_allclose(layer.expand(coefficients, 30)[0], cubic(np.arange(30)), atol=1e-12)
