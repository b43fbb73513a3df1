"""Saving a rulebook's file as a draft. A fault says where in the file it lies."""

from app.console.forms import Field
from app.console.page_request import PageRequest
from app.console.words import say
from app.errors import InvalidRequestError, ServiceError, faults_of
from app.problems import validate
from app.rulebooks.documents import read_document
from app.supervision.rulebooks import RulebookDetail, save_draft
from app.weight import always_heavy
from core.capital import Rulebook
from core.common import InputError, Notice, Text

FILE = Field("file", say("rules_file"), "file", say("rules_file_hint"))


def save(request: PageRequest, draft_id: str | None = None) -> RulebookDetail:
    """Given a draft's id, the file must be a revision of that draft."""
    if not request.file:
        raise ServiceError("no_file_chosen")
    always_heavy()
    document = read_document(request.file.content, request.service.settings.file_limits)
    if not isinstance(document, dict) or not {"id", "risks", "levels"} & document.keys():
        raise ServiceError("not_a_rulebook")
    try:
        rulebook = validate(Rulebook, document)
        if draft_id in (None, rulebook.id):
            return save_draft(request.service, request.caller, rulebook)
    except InputError as error:
        if not any(fault.field for fault in faults_of(error)):
            raise
        raise InvalidRequestError(tuple(placed(f, document) for f in faults_of(error))) from None
    raise ServiceError("other_draft", given=rulebook.id, id=draft_id)


def placed(fault: Notice, document: object) -> Notice:
    """The notice, led by its place in the file's own names."""
    if not fault.field:
        return fault
    steps = _steps(fault.field, document)
    said = Text(**{k: v.replace(fault.field, steps[-1]) for k, v in dict(fault.text).items()})
    words = say("rules_at", place=" › ".join(steps), fault=said)
    return Notice(code=fault.code, message=words.en, message_fa=words.fa)


def _steps(path: str, node: object) -> list[str]:
    """A list's item goes by its code, which can be searched for, or else by its place from 1."""
    steps = []
    for step in path.split("."):
        if isinstance(node, list | tuple) and step.isdecimal() and int(step) < len(node):
            node = node[int(step)]
            code = node.get("code") if isinstance(node, dict) else None
            steps.append(code[:60] if isinstance(code, str) and code else f"#{int(step) + 1}")
        else:
            node = node.get(step) if isinstance(node, dict) else None
            steps.append(step)
    return steps
