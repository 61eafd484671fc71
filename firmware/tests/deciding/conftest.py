"""Tests of the deciding code. Coverage and mutation run these alone, thousands of times: keep them quick."""

import os

from hypothesis import HealthCheck, Phase, settings

# What hypothesis draws changes with its version, so coverage and mutation count only the written examples.
_PHASES = [Phase.explicit] if os.environ.get("BRANIK_EXAMPLES_ONLY") else list(Phase)
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=100,
    phases=_PHASES,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
