"""Sparse linear algebra, behind the one protocol of `linear_solver`."""
