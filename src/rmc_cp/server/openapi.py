"""The OpenAPI document. The framework finds each route's parameters, and `@documented` gives the rest."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import ConfigDict, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from rmc_cp import __version__
from rmc_cp.server.answers import Problems
from rmc_cp.server.routes.documenting import HTML, Operation

Json = dict[str, Any]

_ABOUT = (
    "Plans a day of ready-mixed concrete deliveries, and follows it by its tickets. Every GET also answers HEAD. "
    "A later release may add fields to any answer. A server on a loopback address may run without a token."
)
_SECURITY = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "The server's RMC_TOKEN."},
    "basic": {"type": "http", "scheme": "basic", "description": "Any name, with the token as the password."},
}
_HEADERS = {
    "If-Match": "The ETag that you last saw. If another version has come since, the answer is 412.",
    "Rmc-Author": "Who makes the change, percent-encoded. It goes into the history, and proves nothing.",
    "ETag": 'The version, as "3". That of a forecast goes on after a dot, as "3.41.600".',
    "Location": "The path of what was made.",
    "Content-Disposition": "The name of the file.",
    "Retry-After": "The seconds to wait before trying again.",
    "WWW-Authenticate": "The challenge that makes a browser ask for the token.",
}
_SUCCESSES = {200: "Done.", 201: "Stored as a new day.", 202: "Queued.", 204: "Done."}
_REFUSALS = {
    401: "The token is missing or wrong.",
    403: "The Host or the Origin is another site's.",
    404: "What the request names is not there.",
    409: "The day's state forbids it, as when its clock has overtaken the change.",
    412: "Another version came first.",
    413: "The body is too large.",
    422: "The input is bad.",
    428: "If-Match is missing.",
    429: "The server is busy.",
    500: "A fault in rmc-cp.",
    503: "A worker process failed, or the store cannot be read.",
    507: "The store cannot be written.",
}
_HEADERS_OF_REFUSALS = {401: ["WWW-Authenticate"], 429: ["Retry-After"]}


class _Untitled(GenerateJsonSchema):
    """Schemas whose fields have no titles. Generators name classes by those, and the names would clash."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def document(routes: Sequence[APIRoute], prefix: str) -> Json:
    """Return the document of the routes, which are served under that prefix."""
    found = get_openapi(title="rmc-cp", version=__version__, description=_ABOUT, routes=routes)
    operations = [vars(route.endpoint).get("operation") for route in routes]
    schemas, definitions = _schemas([Problems, *_models(filter(None, operations))])
    for route, operation in zip(routes, operations, strict=True):
        [method] = route.methods or set()
        entry = found["paths"][route.path_format][method.lower()]
        entry["operationId"] = route.name
        if operation:
            _describe(entry, route, operation, schemas)
    return found | {
        "paths": {prefix + path: entries for path, entries in found["paths"].items()},
        "components": {"schemas": definitions, "securitySchemes": _SECURITY},
        "security": [*({name: []} for name in _SECURITY), {}],
    }


def _models(operations: Iterable[Operation]) -> Iterator[Any]:
    for operation in operations:
        named = (operation.answer, operation.body, operation.form)
        yield from (model for model in named if model and not isinstance(model, str))


def _schemas(models: Sequence[Any]) -> tuple[dict[Any, Json], Json]:
    """Return the schema of each model, and the definitions that they share."""
    adapter: TypeAdapter[Any] = TypeAdapter(tuple[*models], config=ConfigDict(use_attribute_docstrings=True))  # type: ignore[valid-type]
    whole = adapter.json_schema(ref_template="#/components/schemas/{model}", schema_generator=_Untitled)
    definitions = {name: schema | {"title": name} for name, schema in whole["$defs"].items()}
    return dict(zip(models, whole["prefixItems"], strict=True)), definitions


def _describe(entry: Json, route: APIRoute, operation: Operation, schemas: dict[Any, Json]) -> None:
    for parameter in entry.get("parameters", ()):
        if parameter["in"] == "header":
            name = parameter["name"].title()
            parameter |= {"name": name, **_header(name)}
    bodies = {"application/json": operation.body, "multipart/form-data": operation.form}
    if content := {kind: {"schema": schemas[model]} for kind, model in bodies.items() if model}:
        entry["requestBody"] = {"content": content}
    status = route.status_code or 200
    entry["responses"] = {str(status): _response(_SUCCESSES[status], operation.answer, operation.headers, schemas)}
    for status in sorted({*operation.refusals, *operation.also_answers, *_implied_refusals(entry, route)}):
        headers = _HEADERS_OF_REFUSALS.get(status, ())
        model = operation.answer if status in operation.also_answers else Problems
        entry["responses"][str(status)] = _response(_REFUSALS[status], model, headers, schemas)


def _implied_refusals(entry: Json, route: APIRoute) -> Iterator[int]:
    """Yield the statuses that follow from what the route takes."""
    yield from (401, 403, 500, 503)
    for parameter in entry.get("parameters", ()):
        yield 412 if parameter["name"] == "If-Match" else 422
        if parameter["in"] == "path":
            yield 404
    if "requestBody" in entry:
        yield from (413, 422)
    if route.methods != {"GET"}:
        yield 507


def _response(description: str, answer: Any, headers: Sequence[str], schemas: dict[Any, Json]) -> Json:
    response: Json = {"description": description}
    if headers:
        response["headers"] = {name: _header(name) for name in headers}
    if answer == HTML:
        response["content"] = {HTML: {"schema": {"type": "string"}}}
    elif isinstance(answer, str):  # some generators know a file by the general type alone
        file = {"schema": {"type": "string", "format": "binary"}}
        response["content"] = {answer: file, "application/octet-stream": file}
    elif answer:
        response["content"] = {"application/json": {"schema": schemas[answer]}}
    return response


def _header(name: str) -> Json:
    return {"description": _HEADERS[name], "schema": {"type": "string"}}
