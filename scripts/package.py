"""Builds dist/terrafit-<version>.zip, for QGIS's "Install from ZIP"."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

from checkout import ROOT

FILES = ("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("algorithms", "engine", "help", "icons", "processing_provider")


def shipped() -> list[Path]:
    found = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file()]
    wanted = [path for path in found if not path.name.endswith((".pyc", ".aux.xml"))]
    return sorted([*wanted, *(ROOT / name for name in FILES)])


def build(folder: Path) -> Path:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"terrafit-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in shipped():
            archive.write(path, Path("terrafit") / path.relative_to(ROOT))
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
