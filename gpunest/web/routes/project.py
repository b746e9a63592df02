"""The page's project: its files, its choices, and the runs that are made of them."""

from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse

from gpunest.search.core.options import DEFAULT_SECONDS, chosen_seed
from gpunest.web.choices import Choices, Reading
from gpunest.web.examples import EXAMPLES
from gpunest.web.routes.common import RawBody, Seconds, Seed, TheWorkshop
from gpunest.web.run_queue import Run
from gpunest.web.tasks import cards, jobs
from gpunest.web.workshop import Workshop

router = APIRouter()


@router.get("")
def project(workshop: TheWorkshop) -> Response:
    """With each file as it is read now."""
    project, run = workshop.project, workshop.runs.kept
    files, choices, revision = project.snapshot()
    state = {
        "choices": choices.model_dump(),
        "run": run and run.id,
        "examples": list(EXAMPLES),
        "is_changed": project.is_changed,
        "revision": revision,
    }
    return JSONResponse(workshop.desk.call(cards.described, files) | state)


@router.get("/revision")
async def revision(workshop: TheWorkshop) -> dict[str, int]:
    """By these a tab sees that another has changed the project, or the layout."""
    run = workshop.runs.kept
    return {"revision": workshop.project.revision, "version": run.version if run else 0}


@router.delete("", status_code=204)
def clear(workshop: TheWorkshop) -> None:
    workshop.project.clear()
    if workshop.runs.kept:
        workshop.runs.stop(workshop.runs.kept)
    _keep(workshop, None)


@router.put("/choices")
def choose(workshop: TheWorkshop, choices: Choices) -> dict[str, bool]:
    workshop.project.choose(choices)
    return {"is_changed": workshop.project.is_changed}


@router.patch("/choices")
def amend_choices(workshop: TheWorkshop, changes: dict[str, Any]) -> dict[str, int | bool]:
    revision = workshop.project.amend_choices(changes)
    return {"is_changed": workshop.project.is_changed, "revision": revision}


@router.put("/files/{name}", status_code=204)
def upload(workshop: TheWorkshop, name: str, data: RawBody) -> None:
    workshop.project.add(name, data)


@router.delete("/files/{name}", status_code=204)
def remove(workshop: TheWorkshop, name: str) -> None:
    workshop.project.remove(_known(name, workshop.project.files))


@router.put("/files/{name}/reading", status_code=204)
def set_reading(workshop: TheWorkshop, name: str, reading: Reading) -> None:
    workshop.project.amend_reading(_known(name, workshop.project.files), reading.model_dump())


@router.patch("/files/{name}/reading", status_code=204)
def amend_reading(workshop: TheWorkshop, name: str, changes: dict[str, Any]) -> None:
    workshop.project.amend_reading(_known(name, workshop.project.files), changes)


@router.post("/files/{name}/open", status_code=204)
def open_solution(workshop: TheWorkshop, name: str) -> None:
    """The project becomes that of a saved solution, with its layout."""
    with workshop.runs.new_run() as run:
        run.show(workshop.desk.call(jobs.open_solution, run.folder, _known(name, workshop.project.files)))
        run.state = "done"
    workshop.project.clear(keeping=name)
    _keep(workshop, run)


@router.post("/examples/{name}", status_code=204)
def add_example(workshop: TheWorkshop, name: str) -> None:
    workshop.project.add(name, EXAMPLES[_known(name, EXAMPLES)]())


@router.post("/runs")
def start(
    workshop: TheWorkshop,
    seconds: Seconds = DEFAULT_SECONDS,
    seed: Seed = None,
    keep: Literal["pins", "layout"] = "pins",
    revision: int | None = None,
) -> dict[str, Any]:
    """`keep` says what the new run takes over from the layout on the page, and `revision` what that shows."""
    last = workshop.runs.kept
    files, choices, current = workshop.project.snapshot()
    if revision not in (None, current):
        raise HTTPException(409, "The job was changed in another tab. Check it, and nest again.")
    earlier = jobs.Earlier(last.folder, last.layout, keep == "pins") if last and last.layout else None
    with workshop.runs.new_run(seconds, chosen_seed(seed)) as run:
        order = jobs.Order(files, choices, run.seconds, run.seed)
        run.warnings, run.command = workshop.desk.call(jobs.prepare, run.folder, order, earlier)
    _keep(workshop, run, made_of=current)
    return {"id": run.id, "revision": current + 1}


def _keep(workshop: Workshop, run: Run | None, made_of: int | None = None) -> None:
    """It becomes the run on the page. `made_of` is a revision, which may have passed while it was prepared."""
    project = workshop.project
    with project.changing(is_of_the_job=False):
        workshop.runs.kept = run
        project.is_changed = made_of not in (None, project.revision)


def _known(name: str, among: dict[str, Any]) -> str:
    if name not in among:
        raise HTTPException(404, "there is no such file")
    return name
