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
    schema = _as_typed(Site.model_json_schema())
    for section in ("segments", "streams"):
        listed = schema["properties"][section]
        schema["properties"][section] = {"anyOf": [listed, _TEXT | {"description": "A CSV or XLSX table."}, _TABLE]}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "Steam balance monitor site file"}
    return json.dumps(header | schema, indent=1) + "\n"


def _as_typed(schema: Any) -> Any:
    """As people type it: a name may look like a number, and the model's defaults, being SI numbers, would mislead."""
    if isinstance(schema, list):
        return [_as_typed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    kept = {key: _as_typed(value) for key, value in schema.items() if key not in ("default", "title", "discriminator")}
    return kept | {"type": ["string", "number"]} if "maxLength" in kept else kept
