"""The evidence for the station interlocking. `python -m branik.evidence.station FILE` plays a finding again."""
