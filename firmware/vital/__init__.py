"""The 2-out-of-2 platform: cycle, link, vote, fault latch, journal, console. It knows no railway."""
