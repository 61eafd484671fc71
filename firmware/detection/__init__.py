"""From samples to heads, wheels and sections."""
