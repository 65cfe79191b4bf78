import os
import secrets

from hypothesis import HealthCheck, settings

# Set before anything imports Ray: loopback only, and a token that is not the user's.
os.environ.update(RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0", RAY_USAGE_STATS_ENABLED="0", MPLBACKEND="agg")
os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
# Ray lowers its workers' priority, which would starve them beside a test that compiles.
os.environ.update(RAY_worker_niceness="0")
os.environ.pop("RAY_ADDRESS", None)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
