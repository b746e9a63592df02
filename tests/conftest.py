import sys
from pathlib import Path

import pytest

from gpunest.errors import BackendError
from gpunest.kernels.native import NativeBackend
from tests.support.fake_cupy import FakeCupy
from tests.support.server import Server

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the benchmark data is not in ../shared")
    return SHARED


@pytest.fixture
def native():
    try:
        return NativeBackend(2)
    except BackendError as error:
        pytest.skip(str(error))


@pytest.fixture
def fake_cupy(monkeypatch):
    fake = FakeCupy()
    monkeypatch.setitem(sys.modules, "cupy", fake)
    return fake


@pytest.fixture(scope="session")
def _server(tmp_path_factory):
    pytest.importorskip("fastapi", reason="needs the web extra")
    server = Server(tmp_path_factory.mktemp("server"))
    yield server
    server.interrupt()


@pytest.fixture
def server(_server):
    """With an empty project."""
    assert _server.ask("DELETE", "/api/project").status == 204
    return _server


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in a scratch folder; gives the exit status, standard output and standard error."""
    from gpunest.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run
