"""Lets `python -m branik` stand for `branik`."""

from branik.cli import main

main()
