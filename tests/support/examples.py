"""The example command of each algorithm's page in the manual, ready to run."""

import functools
import os
import re
import shlex
import shutil
import tempfile

from checkout import ROOT
from harness import algorithm, run
from reference import DATA


def commands(page):
    """Each qgis_process command in a page, as its algorithm's id and its parameters."""
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    found = []
    for name, line in re.findall(r"^qgis_process run terrafit:(\w+) -- (.*)$", text, re.MULTILINE):
        parameters = {}
        for key, _, value in (word.partition("=") for word in shlex.split(line)):
            parameters[key] = [parameters[key], value] if key in parameters else value
        found.append((name, parameters))
    return found


def localized(name, parameters):
    """Copies the sample data here, and makes the paths absolute."""

    def local(value):
        if isinstance(value, list):
            return list(map(local, value))
        if (DATA / value).is_file():
            shutil.copyfile(DATA / value, value)
        return os.path.abspath(value) if os.path.isfile(value) else value

    instance = algorithm(name)
    assert all(map(instance.parameterDefinition, parameters)), "unknown parameter"
    return {
        key: os.path.abspath(value)
        if instance.parameterDefinition(key).isDestination()
        else local(value)
        for key, value in parameters.items()
    }


@functools.cache
def _prepared(name):
    """A folder with what the commands before the page's own one wrote, and its parameters."""
    folder, before = tempfile.TemporaryDirectory(), os.getcwd()
    os.chdir(folder.name)
    try:
        for other, parameters in commands(ROOT / "help" / "algorithms" / f"{name}.md"):
            if other == name:
                return folder, parameters
            parameters.pop("REPORT", None)
            run(other, **localized(other, parameters))
    finally:
        os.chdir(before)
    raise AssertionError(f"The page of {name} has no example command.")


def example(name):
    """The parameters of the page's first command for its own algorithm.

    Commands before it prepare its input. They are run once, and their files are copied here.
    """
    folder, parameters = _prepared(name)
    shutil.copytree(folder.name, ".", dirs_exist_ok=True)
    return localized(name, parameters)
