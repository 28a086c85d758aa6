"""Prefect's server answers 503 when two writes meet in SQLite, and its client then waits two seconds.

The other write is over within moments, so the request is first tried again inside the server.
"""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

PAUSES = (0.02, 0.05, 0.1, 0.2)  # seconds; after the last, the client's own patience takes over


def retrying(app: ASGIApp) -> ASGIApp:
    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        received: list[Message] = []

        async def is_answered(is_last: bool) -> bool:
            again, passes = iter(list(received)), True

            async def read() -> Message:
                if (message := next(again, None)) is None:
                    received.append(message := await receive())
                return message

            async def write(message: Message) -> None:
                nonlocal passes
                if message["type"] == "http.response.start":
                    passes = is_last or message["status"] != 503
                if passes:
                    await send(message)

            try:
                await app(dict(scope), read, write)
            except Exception:
                if passes:  # Starlette raises the error again once it has answered
                    raise
            return passes

        for pause in PAUSES:
            if await is_answered(is_last=False):
                return None
            await asyncio.sleep(pause)
        await is_answered(is_last=True)
        return None

    return wrapped
