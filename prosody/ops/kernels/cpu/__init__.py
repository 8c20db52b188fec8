"""Kernels for the CPU, compiled by numba. All their arithmetic is in float64."""
