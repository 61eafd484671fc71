"""The stimulus rig: plays wheel sensors and the plant, and records the outputs."""
