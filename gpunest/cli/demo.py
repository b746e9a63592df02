"""gpunest demo"""

from pathlib import Path
from typing import Annotated

from typer import Option

from gpunest.cli.outputs import Outputs, check_outputs
from gpunest.cli.running import search, stop_on_interrupt, summarise
from gpunest.samples import workshop


def demo(
    output: Annotated[list[Path] | None, Option("--output", "-o", help="[default: gpunest-demo.png]")] = None,
    time: Annotated[float, Option(help="Seconds to search.")] = 3.0,
    backend: Annotated[str, Option(help="auto, cuda, native or numpy")] = "auto",
) -> None:
    outputs = Outputs(output or [Path("gpunest-demo.png")])
    check_outputs(outputs.paths, [])
    with stop_on_interrupt() as stop:
        result = search(workshop(), outputs, backend, time=time, seed=1, stop=stop)
        outputs.write(result)
    summarise(result)
    outputs.report_written()
    outputs.exit_if_failed()
