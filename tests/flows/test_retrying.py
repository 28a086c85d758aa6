"""A request that meets a busy database is tried again inside our server."""

import asyncio

import httpx
import pytest
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from flows.server.retrying import PAUSES, retrying


@pytest.mark.parametrize(
    ("refusals", "refusal", "status", "tries"),
    [(0, 503, 201, 1), (2, 503, 201, 3), (99, 503, 503, len(PAUSES) + 1), (1, 500, 500, 1)],
)
def test_only_a_503_is_tried_again_with_the_same_body_and_not_for_ever(refusals, refusal, status, tries):
    bodies = []

    async def write(request):
        bodies.append(await request.body())
        if len(bodies) <= refusals:
            raise OSError("database is locked")
        return Response(status_code=201)

    async def in_pieces():
        yield b"a flow "
        yield b"run"

    async def post():
        app = Starlette(
            routes=[Route("/", write, methods=["POST"])],
            exception_handlers={Exception: lambda *_: Response(status_code=refusal)},
        )
        transport = httpx.ASGITransport(retrying(app), raise_app_exceptions=False)
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.post("/", content=in_pieces())

    assert asyncio.run(post()).status_code == status
    assert bodies == [b"a flow run"] * tries
