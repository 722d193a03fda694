import os
import shutil

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

EXECUTABLE = os.environ.get("TRAYPACK_TEST_IPOPT") or shutil.which("ipopt")
os.environ["TRAYPACK_SOLVER"] = "embedded"


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        import idaes  # noqa: F401  (its first import makes ~/.idaes, and two workers would race to)


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("solver"):
        metafunc.fixturenames.append("ipopt")
        metafunc.parametrize("ipopt", ["embedded", "executable"], indirect=True)


@pytest.fixture
def ipopt(request, monkeypatch):
    if request.param == "executable":
        monkeypatch.setenv("TRAYPACK_SOLVER", EXECUTABLE or pytest.skip("no IPOPT executable"))
    return request.param
