"""Puts pydantic's findings into a plant engineer's words."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, PlainValidator, ValidationError
from pydantic.fields import FieldInfo

from monitor.common.errors import Mistake, nearest, suggest
from monitor.documents.document import PLACEHOLDER, Document, Key, child

Model = TypeVar("Model", bound=BaseModel)

_SHAPES = {
    "model_type": ("this must be a mapping", "Write it as {key: value, ...}, or a key on each line."),
    "tuple_type": ("this must be a list", "Start each item on its own line with '- '."),
    "string_type": ("this must be plain text", "Put quotes around it if it holds brackets or a colon."),
    "string_too_short": ("this is empty", "Fill it in."),
    "string_pattern_mismatch": ("this holds a line break or another control character", "Remove it."),
    "too_short": ("this list is empty", "Add at least one item."),
    "bool_parsing": ("'{input}' is neither true nor false", "Write true or false."),
    "float_parsing": ("'{input}' is not a number", "Write a plain number with a decimal point."),
}
_SHAPES["model_attributes_type"] = _SHAPES["dict_type"] = _SHAPES["model_type"]


def validate(model: type[Model], document: Document, context: dict[str, Any]) -> Model | None:
    """The model, or `None` after reporting every mistake to the document."""
    try:
        return model.model_validate(document.data, context=context)
    except ValidationError as failure:
        errors: list[Mapping[str, Any]] = list(failure.errors(include_url=False))
    misspelt: set[Key] = set()
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden"):
        key = _key(error["loc"], document.data)
        if error["type"] == "extra_forbidden":
            known = _known_keys(model, key[:-1], document.data)
            misspelt.add((*key[:-1], nearest(str(key[-1]), known) or ""))
            document.report(key, f"'{key[-1]}' is not a known key", suggest(str(key[-1]), known, most=24))
        elif error["input"] != PLACEHOLDER and key not in misspelt and not _follows_from_others(error):
            document.report(key, *_explain(error))
    return None


def _follows_from_others(error: Mapping[str, Any]) -> bool:
    """A list whose items all failed is reported as too short as well."""
    return error["type"] == "too_short" and bool(error["input"])


def _key(location: Key, data: Any) -> Key:
    """Pydantic's location without the steps that are not in the file: a section's `kind`, and a lone item's place."""
    key: list[str | int] = []
    for step in location:
        if isinstance(data, dict) and step not in data and step == data.get("kind"):
            continue
        if isinstance(step, int) and not isinstance(data, list):
            continue
        key.append(step)
        data = child(data, step)
    return tuple(key)


def _explain(error: Mapping[str, Any]) -> tuple[str, str]:
    """The cause and the remedy of one of pydantic's errors."""
    kind = error["type"]
    context = error.get("ctx", {})
    if isinstance(context.get("error"), Mistake):
        return context["error"].cause, context["error"].remedy
    if kind == "missing":
        return f"'{error['loc'][-1]}' is missing", "Add it."
    if kind == "union_tag_not_found":
        return "'kind' is missing", "Add it, as in `kind: files`."
    if kind in ("literal_error", "union_tag_invalid"):
        choices = (context.get("expected") or context["expected_tags"]).split("'")[1::2]
        given = str(context.get("tag", error["input"]))
        return f"'{given}' is not allowed here", suggest(given, choices)
    if kind in _SHAPES:
        cause, remedy = _SHAPES[kind]
        return cause.format(input=error["input"]), remedy
    return f"'{str(error['input'])[:60]}' is not allowed here", f"{error['msg']}."


def _known_keys(model: type[BaseModel], key: Key, data: Any) -> list[str]:
    """The keys that the mapping at `key` may have. Where it may take several forms, those that it is most like."""
    models = [model]
    for step in key:
        data = data[step]
        if isinstance(step, str):
            models = list(_models_under(models, step)) or models
    of_kind = [m for m in models if "kind" in m.model_fields]
    models = [m for m in of_kind if data.get("kind") in get_args(m.model_fields["kind"].annotation)] or models
    most_shared = max(len(data.keys() & _keys(each)) for each in models)
    likeliest = [each for each in models if len(data.keys() & _keys(each)) == most_shared]
    return list(dict.fromkeys(chain.from_iterable(map(_keys, likeliest))))


def _keys(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _models_under(models: list[type[BaseModel]], key: str) -> Iterator[type[BaseModel]]:
    for model in models:
        if field := _keys(model).get(key):
            for annotation in (field.annotation, *field.metadata):
                yield from _models(annotation)


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, PlainValidator):
        annotation = annotation.json_schema_input_type
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)
