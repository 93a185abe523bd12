"""The kinds of value that days and plans hold, each with its range."""

import inspect
import re
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
    model_validator,
)

from rmc_cp.units import WEEK, clock, from_hundredths, hundredths, parse_clock

MAX_LOADS = 20_000


def _summary_only(schema: dict[str, Any]) -> None:
    """Cut a record's description to its first paragraph, since a JSON Schema describes each field by itself."""
    if "description" in schema:
        schema["description"] = schema["description"].partition("\n\n")[0]


class Record(BaseModel):
    """Frozen data that is validated as it is made."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
        json_schema_extra=_summary_only,
    )


Public = TypeVar("Public", bound=Record)


def with_fields_in_docstring(record: type[Public]) -> type[Public]:
    """Copy each field's docstring into the record's, where `help` shows it.

    The JSON Schema and the template's notes are made from the same texts.
    """
    lines = [inspect.cleandoc(record.__doc__ or ""), "", "Attributes:"]
    for name, field in record.model_fields.items():
        default = "Required." if field.is_required() else f"Default: {field.default!r}."
        lines.append(f"    {name}: {field.description} {default}")
    lines += ["", "Raises:", "    pydantic.ValidationError: For a value that is missing, unknown or out of range."]
    record.__doc__ = "\n".join(lines)
    return record


class Parameters(Record):
    """The settings of a method. They may come as text, from the command line."""


class PaperParameters(Parameters):
    """The settings of a paper's method."""

    variant: Literal["tuned", "paper"] = "tuned"
    """`paper` is the method as printed, errata aside."""
    as_printed: ClassVar[dict[str, object]] = {}
    """The paper's own defaults, where they differ from those of the tuned variant."""

    @model_validator(mode="before")
    @classmethod
    def _with_the_papers_defaults(cls, given: dict[str, object]) -> dict[str, object]:
        return cls.as_printed | given if given.get("variant") == "paper" else given


Count = Annotated[int, Field(ge=1, le=1000)]
"""A parameter such as the size of a population."""


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _time(value: object) -> object:
    minutes = parse_clock(value) if isinstance(value, str) else _whole(value)
    if isinstance(minutes, int) and not 0 <= minutes <= WEEK:
        raise ValueError(f"must lie between 00:00 and {clock(WEEK)}: a day spans at most 7 days")
    return minutes


def _in_hundredths(value: float) -> float:
    if abs(value * 100 - hundredths(value)) > 1e-6 or hundredths(value) == 0:
        raise ValueError("must be exact to 0.01")
    return from_hundredths(hundredths(value))


def _volume_or_zero(value: float) -> float:
    return value and _in_hundredths(value)


class HashableDict(dict[str, str]):
    """An order's `assigned` or a plan's `pumps`: a dict that is hashable, as the rest of a frozen record is."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _numbers_as_text(value: object) -> object:
    return {str(number): truck for number, truck in value.items()} if isinstance(value, dict) else value


def _assignments(trucks: dict[str, str]) -> dict[str, str]:
    for number in trucks:
        if not re.fullmatch(r"[1-9][0-9]{0,8}", number):
            raise ValueError(f"must number its loads from 1, and not as {number[:20]!r}")
    return HashableDict(trucks)


def _id(value: str) -> str:
    if not value.strip():
        raise ValueError("must not be empty")
    if any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in value):
        raise ValueError("must not hold control characters")
    return value


def _null_means(limit: int) -> BeforeValidator:
    """Return a validator that stores None, which means no limit, as a limit that no day can reach."""
    return BeforeValidator(lambda value: limit if value is None else _whole(value))


Id = Annotated[str, Field(strict=True, max_length=200), AfterValidator(_id)]
Number = Annotated[float, Field(strict=True)]
Volume = Annotated[float, Field(strict=True, gt=0, le=1_000_000), AfterValidator(_in_hundredths)]
VolumeOrZero = Annotated[float, Field(strict=True, ge=0, le=1_000_000), AfterValidator(_volume_or_zero)]
Factor = Annotated[float, Field(strict=True, ge=1, le=10), AfterValidator(_in_hundredths)]
Text = Annotated[str, Field(strict=True, max_length=2000)]
Assignments = Annotated[dict[str, Id], BeforeValidator(_numbers_as_text), AfterValidator(_assignments)]
Minutes = Annotated[int, Field(strict=True, ge=0, le=WEEK), BeforeValidator(_whole)]
PositiveMinutes = Annotated[int, Field(strict=True, gt=0, le=WEEK), BeforeValidator(_whole)]
Limit = Annotated[int, Field(strict=True, ge=0, le=1_000_000), BeforeValidator(_whole)]
Slack = Annotated[int, Field(strict=True, ge=0, le=1_000_000), _null_means(WEEK)]
Bays = Annotated[int, Field(strict=True, gt=0, le=1_000_000), _null_means(MAX_LOADS)]
Priority = Annotated[int, Field(strict=True, gt=0, le=1_000_000), BeforeValidator(_whole)]
Time = Annotated[
    int,
    Field(strict=True),
    BeforeValidator(_time),
    PlainSerializer(clock, when_used="json"),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "string", "pattern": "^[0-9]{1,4}:[0-5][0-9]$"},
                {"type": "integer", "minimum": 0, "maximum": WEEK},
            ]
        }
    ),
]
