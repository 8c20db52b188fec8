"""Utterances as tensors: examples, batches and the data module."""
