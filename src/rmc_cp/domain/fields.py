"""The kinds of value that days and plans hold, each with its range."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, WithJsonSchema

from rmc_cp.units import WEEK, clock, cubic_metres, hundredths, parse_clock

MAX_LOADS = 20_000


class Record(BaseModel):
    """Frozen data that is validated as it is made."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


class Parameters(Record):
    """The settings of a method. They may come as text, from the command line."""


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _time(value: Any) -> Any:
    minutes = parse_clock(value) if isinstance(value, str) else _whole(value)
    if isinstance(minutes, int) and not 0 <= minutes <= WEEK:
        raise ValueError(f"must lie between 00:00 and {clock(WEEK)}: a day spans at most 7 days")
    return minutes


def _volume(value: float) -> float:
    if abs(value * 100 - hundredths(value)) > 1e-6 or hundredths(value) == 0:
        raise ValueError("must be exact to 0.01 m³")
    return cubic_metres(hundredths(value))


def _id(value: str) -> str:
    if not value.strip():
        raise ValueError("must not be empty")
    if any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in value):
        raise ValueError("must not hold control characters")
    return value


def _null_means(limit: int) -> BeforeValidator:
    """A lifted limit is stored as one that no day can reach."""
    return BeforeValidator(lambda value: limit if value is None else _whole(value))


Id = Annotated[str, Field(strict=True, max_length=200), AfterValidator(_id)]
Number = Annotated[float, Field(strict=True)]
Volume = Annotated[float, Field(strict=True, gt=0, le=1_000_000), AfterValidator(_volume)]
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
