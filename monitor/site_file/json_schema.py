"""The site file's JSON Schema, for editors. `check` knows more: units, limits and how the parts refer to each other."""

import json
from typing import Any

from monitor.site.model import Site

_TEXT = {"type": "string"}
_TABLE = {
    "type": "object",
    "properties": {"file": _TEXT, "sheet": _TEXT, "encoding": _TEXT, "decimal": {"enum": [".", ","]}},
    "required": ["file"],
    "additionalProperties": False,
}


def site_schema() -> str:
    """The schema as JSON text. `segments` and `streams` may each be a list, or name a table."""
    schema = _as_typed(Site.model_json_schema())
    for section in ("segments", "streams"):
        listed = schema["properties"][section]
        schema["properties"][section] = {"anyOf": [listed, _TEXT | {"description": "A CSV or XLSX table."}, _TABLE]}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "Steam balance monitor site file"}
    return json.dumps(header | schema, indent=1) + "\n"


def _as_typed(schema: Any) -> Any:
    """Fits pydantic's schema to what people type.

    A name may look like a number. Defaults are dropped: they are SI numbers, which a site file would not accept.
    """
    if isinstance(schema, list):
        return [_as_typed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    kept = {key: _as_typed(value) for key, value in schema.items() if key not in ("default", "title", "discriminator")}
    return kept | {"type": ["string", "number"]} if "maxLength" in kept else kept
