"""The station's evidence. `python -m branik.evidence.station FILE` plays a finding again."""
