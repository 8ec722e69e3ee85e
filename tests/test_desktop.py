import subprocess
import sys

from checkout import ROOT
from desktop import run_in_desktop


def test_install_reload_open_every_dialog_and_krige():
    done = run_in_desktop(ROOT / "tests" / "support" / "desktop_session.py")
    assert "ran to its end" in done.stdout, done.stdout + done.stderr


def test_loading_the_plugin_imports_no_slow_library():
    code = (
        "import sys, checkout, qgis.core, qgis.analysis; before = set(sys.modules); "
        "checkout.start_qgis(); print(*set(sys.modules) - before, flush=True)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "scripts", capture_output=True)
    loaded = set(done.stdout.decode().split())
    assert "terrafit.plugin" in loaded
    assert not loaded & {
        "scipy",
        "matplotlib",
        "shapely",
        "pyproj",
        "distributed",
        "terrafit.engine",
    }
