"""What a route says of itself for the OpenAPI document."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

HTML = "text/html"
WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Function = TypeVar("Function", bound=Callable[..., Any])
Header = Literal["ETag", "Location", "Content-Disposition"]


class Operation(NamedTuple):
    """What the framework cannot tell from a route's parameters."""

    answer: Any
    body: Any
    form: Any
    headers: Sequence[Header]
    refusals: Sequence[int]
    also_answers: Sequence[int]


def documented(
    answer: Any,
    *,
    body: Any = None,
    form: Any = None,
    headers: Sequence[Header] = (),
    refusals: Sequence[int] = (),
    also_answers: Sequence[int] = (),
) -> Callable[[Function], Function]:
    """Describe a route. This costs nothing per request: it is a test that holds the answers to their models.

    Args:
        answer: The type of the JSON answer, or the media type of any other, or None if it has no content.
        body: The type of a JSON body.
        form: The type of a multipart form.
        headers: The headers of the answer.
        refusals: Those of 409, 428 and 429 that it may answer with. The others follow from its parameters.
        also_answers: The statuses of refusals that come with the usual answer.
    """

    def mark(function: Function) -> Function:
        vars(function)["operation"] = Operation(answer, body, form, headers, refusals, also_answers)
        return function

    return mark
