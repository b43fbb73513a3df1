"""One admitted request, as a page sees it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar
from urllib.parse import urlencode

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from app.access.caller import Caller
from app.access.insurers import insurer_names
from app.console.browser import language_of
from app.console.rendering import render
from app.problems import validate
from app.runs.models import Run
from app.runs.store import get_run
from app.runs.stored_inputs import StoredInputs
from app.service import Service
from core.common import Model
from core.common.messages import Language

QueryT = TypeVar("QueryT", bound=Model)


class File(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True)
class PageRequest:
    http: Request
    service: Service
    caller: Caller
    values: Mapping[str, str]
    """The fields of the form that was posted, or else of the query."""
    file: File | None

    @property
    def id(self) -> str:
        """The id in the page's address, such as a run's in `/runs/{id}`."""
        return str(self.http.path_params["id"])

    @property
    def posted(self) -> bool:
        return self.http.method == "POST"

    @property
    def action(self) -> str:
        """Which of a form's buttons was pressed."""
        return self.values.get("action", "") if self.posted else ""

    @property
    def language(self) -> Language:
        return language_of(self.http)

    def inputs(self) -> StoredInputs:
        return StoredInputs(self.service, self.caller)

    def run(self, run_id: str, field: str | None = None) -> Run:
        """The run that a form or an address names. A refusal quotes the id, so it is cut short."""
        return get_run(self.service, self.caller, run_id[:100], field)

    def query(self, model: type[QueryT], **more: str) -> QueryT:
        """The part of the query that the model knows, less what was left empty."""
        given = {name: self.values.get(name, "").strip() for name in model.model_fields}
        return validate(model, {name: value for name, value in given.items() if value} | more)

    def render(self, template: str, status: int = 200, /, **context: object) -> Response:
        names = insurer_names(self.service, self.caller)
        return render(self.http, template, status, insurer_names=names, **context)


def redirect(path: str, /, **query: str) -> Response:
    given = {name: value for name, value in query.items() if value}
    return RedirectResponse(f"{path}?{urlencode(given)}" if given else path, 303)
