"""The keys that `city.toml` accepts."""

import model


def describe():
    schema = model.open_city("plain").config.model_json_schema()
    return dict(_sections("city.toml", schema, schema["$defs"]))


def _sections(title, section, definitions):
    facts = {"requires": section.get("required", [])}
    for key, field in section["properties"].items():
        forms = list(_forms(field, definitions))
        facts[key] = sorted({kind for form in forms for kind in _accepted(form)})
        if "default" in field and not isinstance(field["default"], dict):
            facts[f"{key} default"] = field["default"]
        for form in forms:
            if "properties" in form:
                yield from _sections(f"[{key}]", form, definitions)
    yield title, facts


def _forms(field, definitions):
    """Each form that a value may take, and each form of its items."""
    if "$ref" in field:
        field = definitions[field["$ref"].rpartition("/")[2]]
    for form in field.get("anyOf", []):
        yield from _forms(form, definitions)
    if "items" in field:
        yield from _forms(field["items"], definitions)
    if field.get("type") not in (None, "null"):
        yield field


def _accepted(form):
    choices = [form["const"]] if "const" in form else form.get("enum", [])
    kinds = ["integer", "number"] if form["type"] == "number" else [form["type"]]
    return [*kinds, *(f"={choice}" for choice in choices)]
