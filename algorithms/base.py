"""What every algorithm shares: identity, help, and the one place where errors reach QGIS."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..engine import TerraFitError
from .adapters.job import Job
from .adapters.manual import page_url
from .adapters.textfile import is_text_file

ROOT = Path(__file__).resolve().parent.parent

#: The toolbox groups, by the name of their folder and icon.
GROUPS = {
    "interpolation": "Interpolation",
    "geostatistics": "Geostatistics",
    "validation": "Choose and check a method",
    "point_patterns": "Point patterns",
    "terrain": "Terrain",
    "round_features": "Round features",
    "series": "Curves and series",
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, declares its parameters and outputs, and executes a job.

    Its docstring is the help in the dialog's side panel, and its folder is its group.
    """

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    TAGS: ClassVar[tuple[str, ...]] = ()

    def declare(self) -> Iterator[Any]:
        """Yields the parameters in the dialog's order, and the numbers and texts returned."""
        raise NotImplementedError

    def execute(self, job: Job) -> None:
        """Reads, computes and writes. Nothing written is kept if this raises."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return GROUPS[self.groupId()]

    def tags(self) -> list[str]:
        return list(self.TAGS)

    def svgIconPath(self) -> str:
        return str(ROOT / "icons" / f"{self.groupId()}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def _paragraphs(self) -> list[str]:
        return [" ".join(part.split()) for part in (self.__doc__ or "").split("\n\n")]

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        link = f'<a href="{self.helpUrl()}">Method, parameters and an example in the manual</a>'
        return "\n".join([*self._paragraphs(), link])

    def helpUrl(self) -> str:
        return page_url(f"algorithms/{self.ID}")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self.declare():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS's own check, but it names the parameter, and lets through any text file.

        We read text files ourselves, including those that QGIS cannot open.
        """
        for definition in self.parameterDefinitions():
            name, value = definition.name(), parameters.get(definition.name())
            if definition.type() == "source" and is_text_file(value):
                continue
            if definition.type() in ("number", "distance", "enum"):
                continue  # the job checks these, and says what would be right
            if value is None and definition.defaultValue() is not None:
                continue
            if not definition.checkValueIsAcceptable(value, context):
                if value in (None, ""):
                    return False, f"{name} ({definition.description()}) needs a value."
                return False, f"{name} ({definition.description()}) cannot use or open “{value}”."
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        try:
            with Job(self, parameters, context, feedback or QgsProcessingFeedback()) as job:
                if job.runtime.cluster:
                    job.runtime.cluster.connect(job.runtime)
                self.execute(job)
                return job.finish()
        except TerraFitError as error:
            message = str(error)
        except MemoryError:
            message = "The computer ran out of memory. Close other programs, or use less data."
        except OSError as error:
            message = f"A file could not be read or written: {error}"
        # Raised out here, so that QGIS shows the message without a traceback.
        raise QgsProcessingException(message)
