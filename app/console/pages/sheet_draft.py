"""What the balance sheet's form holds after a request: its values, and where they came from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from app.console import uploads
from app.console.forms import Form
from app.console.page_request import PageRequest
from app.console.pages import sheet_source
from app.console.pages.captions import Caption, caption_form, captions_in, save_captions
from app.console.pages.sheet_file import SheetFile, read_sheet_file
from app.console.pages.sheet_form import FILE_FIELDS, PERIOD_FIELDS, as_typed
from app.console.pages.sheet_source import EXAMPLE_SHEETS, SETTINGS, FormValues, Source, choices_in
from app.console.run_labels import label_of
from app.console.uploads import HeldFile
from app.database.columns import parse_id
from app.weight import always_heavy
from core.common import Notice


@dataclass
class SheetDraft:
    values: FormValues
    source: Source
    reading: Form
    """The file's own fields, with the faults that kept it from being read."""
    held: HeldFile | None = None
    file: SheetFile | None = None
    """The held file, if it can be read. The form's figures are then its own."""
    captions: list[Caption] = field(default_factory=list)
    meanings: Form = field(default_factory=lambda: Form((), {}))
    is_new: bool = False
    """Whether its figures have not been shown yet. Nothing is computed from them until they are."""
    replaced: dict[str, str] = field(default_factory=dict)
    """By path, what was typed where a new reading of the file has now put another figure."""

    def faults(self) -> list[Notice]:
        """The file's, at the form's fields. Once they have been shown, only those still open."""
        if not self.file:
            return []
        found = self.file.faults if self.is_new else self.file.unsettled(self.values)
        asked = {c.entry.faults[0].message: c for c in self.captions if c.is_open}
        return [asked[f.message].asking(f) if f.message in asked else f for f in found]


def sheet_draft(request: PageRequest) -> SheetDraft:
    sent = request.values
    values = dict(sent) if request.posted else _kept(sent)
    if request.action == "clear" and not request.file:
        return SheetDraft(_kept(sent, factors=False), Source(), _file_form(sent, {}))
    draft = SheetDraft(values, sheet_source.sent_source(request), _file_form(values, values))
    loaded = None if request.file else _stored(request)
    if loaded:
        _load(request, draft, *loaded)
    if loaded or request.action == "forget":  # any file but the figures' own is let go
        options = {f"reading.{name}": value for name, value in draft.source.options.items()}
        draft.reading = _file_form(draft.values, options)
        draft.held = uploads.held_file(request, draft.source.held)
    else:
        draft.held = uploads.held_file(request)
    with draft.reading.catching("reading.", otherwise="file"):
        if request.file or request.action == "read":
            draft.held = uploads.file_to_read(request)
        if draft.held:
            _read(request, draft, draft.held)
    if request.action == "forget" and not (draft.file or request.file):
        # The figures' own file is let go too, if it does not fit what the form has become.
        draft.held, draft.reading = None, _file_form(draft.values, {})
    return draft


def _file_form(values: FormValues, options: FormValues) -> Form:
    """The fields for the file. A filing's period is the one to read, so none is asked for."""
    unasked = "reading.reporting_date" if values.get("period") else None
    return Form([each for each in FILE_FIELDS if each.name != unasked], options)


def _kept(values: FormValues, *, factors: bool = True) -> dict[str, str]:
    """The values that stay while the sheet changes: a filing's period, and a calibrated factor."""
    names = [*PERIOD_FIELDS] if values.get("period") else []
    overrides = (name for name in values if factors and name.startswith("factor_overrides."))
    names += [name for name in overrides if name.endswith((".run_id", ".select"))]
    return {name: values[name] for name in names if values.get(name)}


def _stored(request: PageRequest) -> tuple[dict[str, str], Source] | None:
    """An example, a run's sheet, a filing to correct, or a check that is taken up again."""
    asked = request.values
    if filing := asked.get("correct"):
        return sheet_source.from_filing(request, filing)
    if run := asked.get("resume"):
        values, source = sheet_source.from_run(request, run)
        label = label_of(request, parse_id(run))
        return values, Source(**label.source) if label.source else source
    if (name := asked.get("from")) in EXAMPLE_SHEETS:
        return sheet_source.from_example(str(name))
    return sheet_source.from_run(request, name) if name else None


def _load(request: PageRequest, draft: SheetDraft, given: dict[str, str], source: Source) -> None:
    """Put a source's figures in place of all that the form had."""
    chosen = _chosen(draft)
    rulebook = sheet_source.rulebook_to_keep(request, given)
    stated = as_typed(request, given | {"rulebook": chosen.get("rulebook", rulebook)})
    factors = {name: value for name, value in chosen.items() if name.startswith("factor_")}
    draft.values = _kept(draft.values, factors=False) | chosen | stated | factors
    own = {name: value for name, value in choices_in(stated).items() if chosen.get(name) != value}
    draft.source, draft.is_new = source.model_copy(update={"choices": own}), True


def _chosen(draft: SheetDraft) -> dict[str, str]:
    """What stays when the figures are replaced: the user's own choices, and a filing's rulebook."""
    stays = "rulebook" if draft.values.get("period") else None
    said = choices_in(draft.values).items()
    return {n: v for n, v in said if n == stays or v != draft.source.choices.get(n)}


def _read(request: PageRequest, draft: SheetDraft, held: HeldFile) -> None:
    """Read the held file into the draft. A file that is read again keeps what was typed."""
    before, typed = draft.source, draft.values
    again = before.held == str(held.id)
    options = draft.reading.body().get("reading", {})
    if typed.get("period") and (day := typed.get("reporting_date", "").strip()):
        options["reporting_date"] = day
    if rulebook := (typed if again else _chosen(draft)).get("rulebook"):
        options["rulebook"] = rulebook
    parts = {**before.parts, **typed} if again else {}
    file = _with_captions(request, draft, partial(read_sheet_file, request, held, options, parts))
    draft.file = file
    draft.reading.include(Form(file.rows, parts))
    if again and before.given == file.source.given:
        draft.source = file.source.model_copy(update={"choices": before.choices})
        return
    _load(request, draft, file.values, file.source)
    if again:
        # What was typed stays, wherever the new reading says the same as the last.
        differs = {p for p in typed if before.given.get(p) != file.source.given.get(p)}
        draft.values = {**draft.values, **{p: typed[p] for p in typed.keys() - differs}}
        draft.replaced = {p: typed[p] for p in differs & before.changed(typed) - {*SETTINGS}}


def _with_captions(
    request: PageRequest, draft: SheetDraft, read: Callable[[], SheetFile]
) -> SheetFile:
    """Read the file, with any meanings that were just given to its captions."""
    file = read()
    draft.captions = captions_in(file.read)
    draft.meanings = caption_form(request, draft.captions)
    if request.posted and file.read.rulebook:
        always_heavy()  # a request cannot move once it has saved them
        with draft.meanings.catching(otherwise="file"):
            if save_captions(request, draft.captions, draft.meanings, file.read.rulebook):
                file = read()
                draft.captions = captions_in(file.read)
                draft.meanings = caption_form(request, draft.captions, saved_only=True)
    return file
