import os

import pytest
from hypothesis import HealthCheck, Phase, settings

import flucap
from project import DOMAINS

# The tests run side by side, so threads for linear algebra would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Most random tasks are written from a seed, and a smaller seed makes no smaller task. So nothing is shrunk.
settings.register_profile(
    "usual",
    max_examples=22,
    deadline=None,
    derandomize=True,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],
)
settings.register_profile("long", settings.get_profile("usual"), max_examples=1000, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "usual"))


@pytest.fixture
def write(tmp_path):
    def written(text, name="task.pddl"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return written


@pytest.fixture
def blocks():
    return flucap.load(DOMAINS / "blocksworld.pddl", DOMAINS / "blocksworld-5.pddl")
