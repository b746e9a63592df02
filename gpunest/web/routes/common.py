"""What the routes share."""

from typing import Annotated

from fastapi import Depends, Query, Request

from gpunest.web.workshop import Workshop

MOST_SECONDS = 24 * 3600


async def _workshop(request: Request) -> Workshop:
    return request.app.state.workshop


async def _body(request: Request) -> bytes:
    return await request.body()


TheWorkshop = Annotated[Workshop, Depends(_workshop)]
RawBody = Annotated[bytes, Depends(_body)]
Seconds = Annotated[float, Query(alias="time", gt=0, le=MOST_SECONDS)]
Seed = Annotated[int | None, Query(ge=0, lt=2**63)]
