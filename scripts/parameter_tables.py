"""Rewrites the manual's parameter tables and its list of algorithms from the algorithms."""

from __future__ import annotations

import re
from typing import Any

from checkout import ROOT, start_qgis

_TABLE = re.compile(r"(?<=<!-- parameters -->\n).*?(?=<!-- /parameters -->)", re.DOTALL)
_LIST = re.compile(r"(?<=<!-- algorithms -->\n).*?(?=<!-- /algorithms -->)", re.DOTALL)


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def _parameter_row(definition: Any) -> str:
    text, default = f"{definition.description()}. {definition.help()}", definition.defaultValue()
    if definition.type() == "enum":
        options = (f"`{n}` {label}" for n, label in enumerate(definition.options()))
        text += f" Options: {'; '.join(options)}."
    if default is None:
        shown = "" if definition.flags() & definition.Flag.FlagOptional else "required"
    elif isinstance(default, list):
        shown = f"`{','.join(map(str, default))}`"
    else:
        shown = f"`{str(default).lower() if isinstance(default, bool) else default}`"
    return _row(f"`{definition.name()}`", text, shown)


def tables(algorithm: Any) -> str:
    inputs = [d for d in algorithm.parameterDefinitions() if not d.isDestination()]
    text = ""
    for title, advanced in (("Parameter", False), ("Advanced parameter", True)):
        chosen = [d for d in inputs if bool(d.flags() & d.Flag.FlagAdvanced) == advanced]
        if chosen:
            text += "\n" + _row(title, "Meaning", "Default") + _row(*["---"] * 3)
            text += "".join(map(_parameter_row, chosen))
    text += "\n" + _row("Output", "Meaning") + _row("---", "---")
    for output in algorithm.outputDefinitions():
        destination = algorithm.parameterDefinition(output.name())
        more = f" {destination.help()}" if destination and destination.isDestination() else ""
        text += _row(f"`{output.name()}`", f"{output.description()}.{more}")
    return text + "\n"


def current_page(algorithm: Any) -> str:
    page = (ROOT / "help" / "algorithms" / f"{algorithm.name()}.md").read_text(encoding="utf-8")
    text, count = _TABLE.subn(lambda _: tables(algorithm), page)
    if count != 1:
        raise ValueError(f"The page of {algorithm.name()} needs one pair of parameter markers.")
    return text


def own_algorithms() -> list[Any]:
    """The provider's algorithms, without the example models."""
    found = start_qgis()[1].provider.algorithms()
    return sorted((a for a in found if hasattr(a, "ID")), key=lambda algorithm: algorithm.name())


def current_index() -> str:
    text, algorithms = "", own_algorithms()
    from terrafit.algorithms.base import GROUPS

    for group in GROUPS.values():
        text += f"\n## {group}\n\n" + _row("Algorithm", "Id", "Purpose") + _row(*["---"] * 3)
        for each in (algorithm for algorithm in algorithms if algorithm.group() == group):
            link = f"[{each.displayName()}](algorithms/{each.name()}.md)"
            text += _row(link, f"`{each.name()}`", each.shortDescription())
    return _LIST.sub(lambda _: f"{text}\n", (ROOT / "help" / "index.md").read_text("utf-8"))


if __name__ == "__main__":
    (ROOT / "help" / "index.md").write_text(current_index(), encoding="utf-8")
    for each in own_algorithms():
        path = ROOT / "help" / "algorithms" / f"{each.name()}.md"
        path.write_text(current_page(each), encoding="utf-8")
