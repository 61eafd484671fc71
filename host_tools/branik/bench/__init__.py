"""The benches: virtual, emulated and hardware, behind one interface."""
