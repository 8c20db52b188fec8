"""Checking and timing the kernels and a training step on the machine at hand."""
