"""Times one algorithm in a QGIS of its own. The request comes as JSON on standard input."""

from __future__ import annotations

import json
import re
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "scripts"))

from checkout import start_qgis


def megabytes(name: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{name}:\s+(\d+)", status)[0]) / 1024


def main() -> None:
    request = json.load(sys.stdin)
    start_qgis()
    import processing
    from processing.core.Processing import Processing
    from qgis.core import QgsSettings

    name = (
        request["algorithm"] if ":" in request["algorithm"] else f"terrafit:{request['algorithm']}"
    )
    if name.startswith("qgis:"):
        Processing.initialize()
    QgsSettings().setValue("Processing/Configuration/TERRAFIT_THREADS", request["threads"])
    idle, times = megabytes("VmRSS"), []
    for _ in range(request["repeats"]):
        start = time.perf_counter()
        for changes in request["series"] or [{}]:
            results = processing.run(name, {**request["parameters"], **changes})
        times.append(time.perf_counter() - start)
    run = {"seconds": min(times), "megabytes": megabytes("VmHWM") - idle, "results": results}
    print("RESULT", json.dumps(run, default=str), flush=True)


if __name__ == "__main__":
    main()
