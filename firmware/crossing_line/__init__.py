"""What a level crossing and a station, or a block hut, say to each other over a `vital.line`."""
