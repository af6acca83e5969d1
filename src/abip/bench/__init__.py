"""Runs solvers over sets of models, judges all with one checker, and reports."""
