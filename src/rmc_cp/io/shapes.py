"""Plain data that a JSON Schema describes by a model."""

from pydantic import PlainValidator


def shaped_as(model: object) -> PlainValidator:
    """Return an annotation that gives a value the model's schema, and leaves the value as it is."""
    return PlainValidator(lambda value: value, json_schema_input_type=model)
