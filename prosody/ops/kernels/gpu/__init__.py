"""Kernels for GPUs, written in Triton.

Each module has the functions of its namesake in `cpu`, and they take the same arguments. A kernel
computes in the dtype of its scratch memory, or else in that of its input.
"""
