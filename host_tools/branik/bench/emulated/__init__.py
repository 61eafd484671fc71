"""The emulated bench: built images on rp2040py's RP2040, over the virtual bench's chip models."""
