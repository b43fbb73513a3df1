"""What a client of one OpenAPI document would lose under another."""

import math

_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_RULES = ("pattern", "format", "multipleOf", "uniqueItems")
# Where a wrong figure became null. docs/api.md tells clients of each.
_CORRECTED = {"PerformanceRow.sharpe: the type changes from number to number or null"}


def breaking_changes(old, new):
    """One sentence for each. Additions are allowed, also of a reply's fields and codes."""
    changes = dict.fromkeys(_Comparison(old, new).changes())
    return [change for change in changes if change not in _CORRECTED]


def operations(document):
    paths = document["paths"]
    return {f"{verb.upper()} {path}": paths[path][verb] for path in paths for verb in paths[path]}


def _lost(old, new, where, what):
    return (f"{where}: {what} {name} is removed" for name in old if name not in new)


def _shared(old, new):
    return ((name, old[name], new[name]) for name in old if name in new)


def _forms(schema):
    """A schema's alternatives, by their schemas' names or else their types."""
    if "anyOf" not in schema and "oneOf" not in schema:
        return {schema.get("$ref", schema.get("type", "any")).rpartition("/")[2]: schema}
    forms = {}
    for choice in schema.get("anyOf") or schema["oneOf"]:
        for name, form in _forms(choice).items():
            if name in forms:  # several sets of codes are one, and any text takes them all in
                both = _values(forms[name]), _values(form)
                form = {"type": name} | ({"enum": [*both[0], *both[1]]} if all(both) else {})
            forms[name] = form
    return forms


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new, self.seen = old, new, set()

    def changes(self):
        old, new = operations(self.old), operations(self.new)
        yield from _lost(old, new, "paths", "route")
        for route, before, after in _shared(old, new):
            if before["operationId"] != after["operationId"]:
                yield f"{route}: operation id {before['operationId']} is renamed"
            if after.get("security") and after["security"] != before.get("security"):
                yield f"{route}: needs other credentials"
            yield from self._parameters(before, after, route)
            yield from self._body(
                before.get("requestBody", {}), after.get("requestBody", {}), route
            )
            yield from self._replies(before["responses"], after["responses"], route)

    def _parameters(self, before, after, route):
        old, new = (
            {f"{each['name']} in {each['in']}": each for each in operation.get("parameters", ())}
            for operation in (before, after)
        )
        yield from _lost(old, new, route, "parameter")
        for name in new:
            if new[name].get("required") and not old.get(name, {}).get("required"):
                yield f"{route}: parameter {name} is newly required"
        for name, was, now in _shared(old, new):
            yield from self._schema(was["schema"], now["schema"], f"{route} {name}", sent=True)

    def _body(self, old, new, route):
        if new.get("required") and not old.get("required"):
            yield f"{route}: a body is newly required"
        yield from self._content(old, new, f"{route} body", sent=True)

    def _replies(self, old, new, route):
        yield from _lost([status for status in old if status < "300"], new, route, "status")
        for status, was, now in _shared(old, new):
            where = f"{route} {status}"
            yield from _lost(was.get("headers", ()), now.get("headers", ()), where, "header")
            yield from self._content(was, now, where, sent=False)

    def _content(self, old, new, where, sent):
        old, new = old.get("content", {}), new.get("content", {})
        yield from _lost(old, new, where, "media type")
        for _, was, now in _shared(old, new):
            yield from self._schema(was["schema"], now["schema"], where, sent)

    def _schema(self, old, new, where, sent):
        before, after = _forms(old), _forms(new)
        if sent and "integer" in before and "number" in after:
            after.setdefault("integer", after["number"])
        if sent and "default" in old and old["default"] != new.get("default"):
            yield f"{where}: the default changes"
        # A reply may cease to be null, and may gain a variant that its tag tells apart.
        lost = [name for name in before if name not in after and (sent or name != "null")]
        gained = not sent and "discriminator" not in old and after.keys() - before.keys()
        if lost or gained:
            yield f"{where}: the type changes from {' or '.join(before)} to {' or '.join(after)}"
        for name, was, now in _shared(before, after):
            if "$ref" not in was:
                yield from self._form(was, now, where, sent)
            elif (name, sent) not in self.seen:
                self.seen.add((name, sent))
                was, now = (each["components"]["schemas"][name] for each in (self.old, self.new))
                yield from self._schema(was, now, name, sent)

    def _form(self, old, new, where, sent):
        if _values(new):
            yield from _lost(_values(old), _values(new), where, "value")
        if sent:
            yield from (f"{where}: {limit} is narrowed" for limit in _narrowed(old, new))
        elif old.get("format") not in (None, new.get("format")):
            yield f"{where}: the type changes from {old['format']}"

        fields, required = new.get("properties", {}), new.get("required", ())
        yield from _lost(old.get("properties", ()), fields, where, "field")
        for name in fields:
            was_required = name in old.get("required", ())
            if sent and name in required and not was_required:
                yield f"{where}: field {name} is newly required"
            if not sent and was_required and name not in required:
                yield f"{where}: field {name} becomes optional"
        for name, was, now in _shared(old.get("properties", {}), fields):
            yield from self._schema(was, now, f"{where}.{name}", sent)
        for part in ("items", "additionalProperties", "propertyNames"):
            if isinstance(old.get(part), dict) and isinstance(new.get(part), dict):
                yield from self._schema(old[part], new[part], f"{where}.{part}", sent)
            elif sent and old.get(part) is not False and new.get(part, True) is not True:
                yield f"{where}: {part} is narrowed"
            elif not sent and part != "propertyNames" and isinstance(old.get(part), dict):
                yield f"{where}: the type changes for its {part}"


def _narrowed(old, new):
    yield from (key for key in _LOWER if new.get(key, -math.inf) > old.get(key, -math.inf))
    yield from (key for key in _UPPER if new.get(key, math.inf) < old.get(key, math.inf))
    yield from (key for key in _RULES if new.get(key) not in (None, old.get(key)))
    if _values(new) and not _values(old):
        yield "enum"
