"""The only code that touches the hardware."""
