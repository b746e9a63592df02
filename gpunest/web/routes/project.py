"""The page's project: its files, its choices, and the runs that are made of them."""

from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse

from gpunest.search.core.options import DEFAULT_SECONDS, chosen_seed
from gpunest.web.choices import Choices, Reading
from gpunest.web.examples import EXAMPLES
from gpunest.web.routes.common import RawBody, Seconds, Seed, TheWorkshop
from gpunest.web.tasks import cards, jobs

router = APIRouter()


@router.get("")
def project(workshop: TheWorkshop) -> Response:
    """With each file as it is read now."""
    project, run = workshop.project, workshop.runs.kept
    state: dict[str, Any] = {
        "choices": project.choices.model_dump(),
        "run": run and run.id,
        "examples": list(EXAMPLES),
    }
    state["is_changed"] = project.is_changed
    return JSONResponse(workshop.desk.call(cards.described, dict(project.files)) | state)


@router.delete("", status_code=204)
def clear(workshop: TheWorkshop) -> None:
    workshop.project.clear()
    if workshop.runs.kept:
        workshop.runs.stop(workshop.runs.kept)
    workshop.runs.kept = None


@router.put("/choices")
def choose(workshop: TheWorkshop, choices: Choices) -> dict[str, bool]:
    workshop.project.choose(choices)
    return {"is_changed": workshop.project.is_changed}


@router.put("/files/{name}", status_code=204)
def upload(workshop: TheWorkshop, name: str, data: RawBody) -> None:
    workshop.project.add(name, data)


@router.delete("/files/{name}", status_code=204)
def remove(workshop: TheWorkshop, name: str) -> None:
    workshop.project.remove(_known(name, workshop.project.files))


@router.put("/files/{name}/reading", status_code=204)
def set_reading(workshop: TheWorkshop, name: str, reading: Reading) -> None:
    workshop.project.files[_known(name, workshop.project.files)] = reading
    workshop.project.is_changed = True


@router.post("/files/{name}/open", status_code=204)
def open_solution(workshop: TheWorkshop, name: str) -> None:
    """The project becomes that of a saved solution, with its layout."""
    with workshop.runs.new_run() as run:
        run.show(workshop.desk.call(jobs.open_solution, run.folder, _known(name, workshop.project.files)))
        run.state = "done"
    workshop.project.clear(keeping=name)
    workshop.runs.kept, workshop.project.is_changed = run, False


@router.post("/examples/{name}", status_code=204)
def add_example(workshop: TheWorkshop, name: str) -> None:
    workshop.project.add(name, EXAMPLES[_known(name, EXAMPLES)]())


@router.post("/runs")
def start(
    workshop: TheWorkshop,
    seconds: Seconds = DEFAULT_SECONDS,
    seed: Seed = None,
    keep: Literal["pins", "layout"] = "pins",
) -> dict[str, str]:
    """`keep` says what the new run takes over from the layout on the page."""
    project, last = workshop.project, workshop.runs.kept
    earlier = jobs.Earlier(last.folder, last.layout, keep == "pins") if last and last.layout else None
    with workshop.runs.new_run(seconds, chosen_seed(seed)) as run:
        order = jobs.Order(dict(project.files), project.choices, run.seconds, run.seed)
        run.warnings, run.command = workshop.desk.call(jobs.prepare, run.folder, order, earlier)
    workshop.runs.kept, workshop.project.is_changed = run, False
    return {"id": run.id}


def _known(name: str, among: dict[str, Any]) -> str:
    if name not in among:
        raise HTTPException(404, "there is no such file")
    return name
