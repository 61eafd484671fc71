"""The virtual Pico: what the firmware finds in place of `machine`, `rp2`, `time` and the USB port."""
