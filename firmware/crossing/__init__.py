"""The level crossing: from demand to road signals, barriers and the rail side."""
