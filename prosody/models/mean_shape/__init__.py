"""The mean and shape model, with its factors and their estimation."""

from prosody.models.mean_shape.network import MeanShape, breaks_from_states

__all__ = ["MeanShape", "breaks_from_states"]
