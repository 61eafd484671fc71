"""The station interlocking. It runs a table of routes and knows no station. Start at `station.py`."""
