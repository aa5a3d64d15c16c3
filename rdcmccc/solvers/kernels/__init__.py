"""Compiled parts that the kernels of several engines share."""
