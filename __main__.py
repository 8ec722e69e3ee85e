"""``python -m terrafit link`` makes a pip-installed TerraFit a plugin of a QGIS profile."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def profile_folder(name: str, major: int) -> Path:
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return Path(custom, "profiles", name)
    if sys.platform == "win32":
        base = Path(os.environ["APPDATA"])
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return base / "QGIS" / f"QGIS{major}" / "profiles" / name


def link(profile: Path) -> Path:
    """Replaces an earlier link, but never a folder."""
    target = profile / "python" / "plugins" / "terrafit"
    if target.resolve() == PACKAGE:
        return target
    if target.is_symlink():
        target.unlink()
    elif target.exists():
        raise FileExistsError(f"{target} exists. Uninstall that copy of the plugin first.")
    target.parent.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        import _winapi

        # Unlike a symbolic link, a junction needs no administrator.
        _winapi.CreateJunction(str(PACKAGE), str(target))
    else:
        target.symlink_to(PACKAGE, target_is_directory=True)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m terrafit", description=__doc__)
    parser.add_argument("command", choices=["link"])
    parser.add_argument("--profile", default="default", help="a profile's name, or its folder")
    parser.add_argument("--qgis", type=int, default=3, choices=[3, 4], help="the major version")
    options = parser.parse_args()
    profile = Path(options.profile)
    if profile.name == options.profile:
        profile = profile_folder(options.profile, options.qgis)
    try:
        target = link(profile)
    except OSError as error:
        sys.exit(f"TerraFit could not be linked: {error}")
    print(f"Linked {target}.")
    print("Tick TerraFit in QGIS's plugin manager, or run: qgis_process plugins enable terrafit")


if __name__ == "__main__":
    main()
