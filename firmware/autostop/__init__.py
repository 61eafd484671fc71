"""The on-board autostop: magnets and speed -> checks -> brake. Start at `unit.py`."""
