"""Differentiable prosody operations on padded batches, as functions and as layers.

`lengths` is a (B,) integer tensor, or None when no row is padded. Padding is never read, results
are zero there, and they have the dtype of the first argument. The examples assume
`import torch` and `from prosody import ops`.
"""

from prosody.ops.banded import banded_solve
from prosody.ops.crf import crf_decode, crf_log_likelihood, crf_marginals
from prosody.ops.filters import gaussian_filter, inverse_filter, target_filter
from prosody.ops.fit import fit_targets
from prosody.ops.generation import generate, mlpg, smoothing_spline
from prosody.ops.layers import (
    CRF,
    MLPG,
    BandedSolve,
    GaussianFilter,
    Generate,
    Legendre,
    SmoothingSpline,
    TargetFilter,
)
from prosody.ops.legendre import legendre_basis, legendre_expand, legendre_transform
from prosody.ops.paths import tensor_path, triton_path

__all__ = [
    "CRF",
    "MLPG",
    "BandedSolve",
    "GaussianFilter",
    "Generate",
    "Legendre",
    "SmoothingSpline",
    "TargetFilter",
    "banded_solve",
    "crf_decode",
    "crf_log_likelihood",
    "crf_marginals",
    "fit_targets",
    "gaussian_filter",
    "generate",
    "inverse_filter",
    "legendre_basis",
    "legendre_expand",
    "legendre_transform",
    "mlpg",
    "smoothing_spline",
    "target_filter",
    "tensor_path",
    "triton_path",
]
