import os

# Tests run side by side, and small matrices gain nothing from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _session_home(tmp_path_factory):
    """Keep fixtures of wider scope away from the user's own journals and preferences."""
    os.environ["ECGREVIEW_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(autouse=True)
def user_home(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("ECGREVIEW_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def shared():
    from tests.shared_data import require_shared

    return require_shared()
