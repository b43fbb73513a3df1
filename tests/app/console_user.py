"""A user of the console without a browser: sends a page's forms as a browser would."""

import json
from dataclasses import dataclass, field
from html.parser import HTMLParser

from tests.app.harness import WAIT


@dataclass
class HtmlForm:
    action: str | None
    method: str
    values: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    buttons: list = field(default_factory=list)


class Page(HTMLParser):
    def __init__(self, user, reply):
        super().__init__()
        self.user, self.reply, self.status = user, reply, reply.status_code
        self.path = reply.url.path
        self.id = self.path.rpartition("/")[2]
        self.forms, self.elements, self.faults, self.text = [], [], {}, ""
        self._select = self._collecting = None
        self.feed(reply.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.elements.append((tag, given))
        name = given.get("name")
        if tag == "form":
            self.forms.append(HtmlForm(given.get("action"), given["method"]))
        elif given.get("type") == "checkbox":
            self.forms[-1].values[name] = given["value"] if "checked" in given else ""
        elif tag == "input" and given.get("type") != "file":
            self.forms[-1].values[name] = given.get("value", "")
        elif tag == "textarea":
            self._collecting = (self.forms[-1].values, name)
            self.forms[-1].values[name] = ""
        elif tag == "select":
            self._select = name
        elif tag == "option":
            self.forms[-1].options.setdefault(self._select, []).append(given["value"])
            if "selected" in given or self._select not in self.forms[-1].values:
                self.forms[-1].values[self._select] = given["value"]
        elif tag == "button" and "form" not in given:
            self.forms[-1].buttons.append((name, given.get("value")))
        elif given.get("class") == "fault":
            self._collecting = (self.faults, given["id"].removesuffix("-fault"))

    def handle_endtag(self, tag):
        if tag in ("p", "textarea"):
            self._collecting = None

    def handle_data(self, data):
        self.text += data
        if self._collecting:
            place, name = self._collecting
            place[name] = place.get(name, "") + data

    @property
    def links(self):
        return [given["href"] for tag, given in self.elements if tag == "a"]

    def form(self, having):
        """The form with this field, button or address."""
        found = [
            form
            for form in self.forms
            if having in (*form.values, *(value for _, value in form.buttons), form.action)
        ]
        assert found, f"no form has {having}: {self.text}"
        return found[0]

    def send(self, having, values=None, file=None):
        """Fill in fields that the form has, and press the button named or else its first."""
        form, client = self.form(having), self.user.client
        assert set(values or ()) <= set(form.values)
        name, value = next((b for b in form.buttons if b[1] == having), form.buttons[0])
        data = form.values | (values or {}) | ({name: value} if name else {})
        target = form.action or self.path
        if form.method == "get":
            return Page(self.user, client.get(target, params=data))
        return Page(self.user, client.post(target, data=data, files=file and {"file": file}))


class User:
    def __init__(self, api, holder=None):
        """Signed in with the key of `holder`, an API client, if one is given."""
        self.client = api.client()
        self.client.follow_redirects = True
        if holder:
            assert self.open("/").send("key", {"key": holder.key.key}).status == 200

    def open(self, path):
        return Page(self, self.client.get(path))


def stored(client, page):
    assert page.status == 200, page.faults or page.text
    return client.get(f"/v1{page.path}", headers=WAIT).json()


def as_file(body, name="sheet.json"):
    return (name, json.dumps(body).encode())


def to_file(user, check, **chosen):
    """From a check's page to the one that confirms its filing."""
    asked = user.open(next(link for link in check.links if link.startswith("/file/")))
    return asked.send("period", {"period": "annual"} | chosen)


def confirm(page, **values):
    return page.send("file", {"confirmed": "true"} | values)
