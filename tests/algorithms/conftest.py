import pytest

from checkout import start_qgis

start_qgis()


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, so plain file names will do."""
    monkeypatch.chdir(tmp_path)
