from checkout import ROOT
from desktop import run_in_desktop


def test_install_reload_open_every_dialog_and_krige():
    done = run_in_desktop(ROOT / "tests" / "support" / "desktop_session.py")
    assert "ran to its end" in done.stdout, done.stdout + done.stderr
