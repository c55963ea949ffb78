"""`python -m benchmarks [TOPIC...]` measures, and writes docs/benchmarks.md.

A topic is a module of this package with a function `tables()` that yields `harness.Table`s. The first line of
its docstring is its heading.
"""
