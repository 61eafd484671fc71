"""Chip and board models. They run under MicroPython as well as CPython, so they import only each other."""
