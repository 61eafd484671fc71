"""Chip and board models. They run under MicroPython as well as CPython, so they import only each other.

What runs in every cycle is written for MicroPython's costs. Loops over bytes are viper, which takes no
annotations but `int` and `object`. Making a string or a float, and looking up a builtin, each cost as much as
ten other steps. `benchmarks/pair.py` shows what a change does.
"""

import sys

if sys.implementation.name != "micropython":
    from branik.base import cpython_builtins

    cpython_builtins.install()
