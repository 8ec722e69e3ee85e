"""The example command of each algorithm's page in the manual, ready to run."""

import os
import re
import shlex
import shutil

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


def example(name):
    """The parameters of the page's first command for its own algorithm.

    Commands before it prepare its input, and are run.
    """
    for other, parameters in commands(ROOT / "help" / "algorithms" / f"{name}.md"):
        if other == name:
            return localized(name, parameters)
        run(other, **localized(other, parameters))
    raise AssertionError(f"The page of {name} has no example command.")
