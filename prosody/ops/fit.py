"""The straight pitch targets whose filtered contour lies closest to a natural one."""

import torch
from torch import Tensor

from prosody.ops.filters import gaussian_filter, target_filter
from prosody.ops.paths import cast, widened
from prosody.ops.shapes import check_shape, length_mask

_FILTERS = {"damped": target_filter, "gaussian": gaussian_filter}
# A step between neighbouring heights is charged as the slope that climbs it in this time.
_STEP_SECONDS = 0.2
# Keeps the system positive definite when nothing else does.
_FLOOR = 1e-12


def fit_targets(
    contour: Tensor,
    weight: Tensor,
    syllable: Tensor,
    offset_seconds: Tensor,
    alpha: Tensor,
    syllable_count: int,
    frame_period: float = 0.005,
    lengths: Tensor | None = None,
    slope_penalty: float = 2e-5,
    filter: str = "damped",
) -> tuple[Tensor, Tensor]:
    """Fit each syllable's height and slope by exact least squares on the filtered target."""
    check_shape("contour", contour, "B", "T")
    inside = length_mask(contour, lengths)
    counted = inside & (weight > 0)
    weight = torch.where(counted, weight.double(), 0) * frame_period
    values = torch.where(counted, widened(contour).double(), 0)
    level = (weight * values).sum(1, keepdim=True) / weight.sum(1, keepdim=True).clamp(min=_FLOOR)
    offset = torch.where(inside, offset_seconds.double(), 0)
    owns = syllable.unsqueeze(1) == torch.arange(syllable_count, device=contour.device).unsqueeze(1)
    units = torch.cat([owns.double(), owns * offset.unsqueeze(1)], dim=1)
    columns = 2 * syllable_count
    design = _FILTERS[filter](
        units.flatten(0, 1),
        alpha.double().repeat_interleave(columns),
        frame_period,
        None if lengths is None else lengths.repeat_interleave(columns),
    ).view(units.shape)
    weighted = design * weight.unsqueeze(1)
    eye = torch.eye(syllable_count, dtype=torch.float64, device=contour.device)
    steps = eye.diff(dim=0)
    ridge = slope_penalty + _FLOOR
    heights = ridge / _STEP_SECONDS**2 * steps.T @ steps + _FLOOR * eye[:1].T @ eye[:1]
    normal = weighted @ design.mT + torch.block_diag(heights, ridge * eye)
    solution = torch.linalg.solve_ex(normal, weighted @ (values - level).unsqueeze(2))[0]
    height, slope = solution.squeeze(2).chunk(2, dim=1)
    return cast(height + level, contour.dtype), cast(slope, contour.dtype)
