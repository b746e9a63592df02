"""Joins the routes and the page, and gives every error one form: {"detail": "the cause"}."""

import mimetypes
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

from gpunest.errors import InputError
from gpunest.version import __version__
from gpunest.web.routes import project, runs
from gpunest.web.worker import WorkerFault
from gpunest.web.workshop import Workshop


def make_app(workshop: Workshop) -> FastAPI:
    # FastAPI's own pages of documentation load scripts from the internet.
    app = FastAPI(
        title="gpunest", version=__version__, docs_url=None, redoc_url=None, openapi_url="/api/openapi.json"
    )
    app.state.workshop = workshop
    app.include_router(runs.router, prefix="/api/runs")
    app.include_router(project.router, prefix="/api/project")
    # Windows may have it as plain text, which a browser will not run.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True))
    app.add_exception_handler(InputError, lambda _, error: JSONResponse({"detail": str(error)}, 422))
    app.add_exception_handler(WorkerFault, lambda _, error: JSONResponse({"detail": str(error)}, 500))
    app.add_exception_handler(
        ClientDisconnect, lambda *_: JSONResponse({"detail": "the upload broke off"}, 400)
    )
    app.add_exception_handler(RequestValidationError, _in_words)
    app.add_exception_handler(ValidationError, _in_words)
    return app


def _in_words(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError | ValidationError)
    first = error.errors()[0]
    where = (
        " ".join(str(step) for step in first["loc"][isinstance(error, RequestValidationError) :])
        or "the body"
    )
    return JSONResponse({"detail": f"{where}: {first['msg'].lower()}"}, 422)
