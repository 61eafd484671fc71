"""The station panel: shows a level crossing, sends it commands, and passes on what its signals say."""
