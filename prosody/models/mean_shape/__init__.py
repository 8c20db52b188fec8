"""The mean and shape model, with its factors and their estimation."""

from prosody.models.mean_shape.head import TextMeanShape

__all__ = ["TextMeanShape"]
