"""One request to an application, with no process and no socket."""

import asyncio

import httpx


def ask(app, method, url, **sent):
    async def request():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app, raise_app_exceptions=False)) as client:
            return await client.request(method, url, **sent)

    return asyncio.run(request())
