"""The supervisor's pages: the queue, a filing's review, rulebooks and publications."""

import re
import uuid
from typing import get_args

import pytest

from app.examples import example_path
from core.capital import Rulebook
from core.common import Text
from core.common.messages import CATALOGUE
from tests.app.console_user import Page, User, as_file
from tests.app.harness import running
from tests.app.supervised import ALM, REASON, decide, file, ok, publish, rulebook, set_clock
from tests.core.capital.helpers import composite, strained

RESERVE = "liabilities.outstanding_claims_reserve"
MARKUP = "<script>alert(1)</script>"
NAMES = {"TOML", "JSON", "UTC", "ir", "solh"}  # solh.ir is the source of Regulation 69
FAR = {"effective_from": "1490/01/01", "effective_to": "1490/12/29"}


def row(place, path=RESERVE, amount="4,000", reason="Claims not yet reported."):
    parts = {"path": path, "amount": amount, "reason": reason}
    return {f"adjustments.{place}.{name}": value for name, value in parts.items()}


def buttons(page):
    return {value for form in page.forms for _, value in form.buttons}


def latin_words(page):
    """Less file formats and rulebooks' ids."""
    main = page.reply.text.partition("<main")[2].partition(">")[2]
    main = re.sub(r'<select id="base".*</select>|<[^>]*>|&#?\w+;', " ", main, flags=re.S)
    return set(re.findall(r"[A-Za-z][A-Za-z_]+", main)) - NAMES


@pytest.fixture
def reviewer(api, supervisor):
    return User(api, supervisor)


@pytest.fixture
def pending(insurer):
    return f"/filings/{file(insurer)['id']}"


@pytest.fixture(scope="module")
def own(new_database):
    """A service in which publishing changes no other test's rulebook."""
    with running(new_database(), worker=True) as api:
        yield api


@pytest.fixture
def author(own):
    user = User(own, client := own.client("supervisor"))
    user.api = client
    return user


@pytest.fixture
def draft(author):
    name = f"d{uuid.uuid4().int % 10**8}"
    ok(author.api.post("/v1/rulebooks", json=rulebook(name)), 201)
    return f"/rulebooks/{name}"


@pytest.fixture(scope="module")
def strict(new_database):
    with running(new_database(), second_person=True) as api:
        yield api


@pytest.fixture
def pair(strict):
    return [User(strict, strict.client("supervisor", name=f"Reviewer {n}")) for n in (1, 2)]


def test_the_queue_holds_what_waits_with_the_most_urgent_first(new_database, monkeypatch):
    with running(new_database()) as api:
        supervisor, admin = api.client("supervisor"), api.client("admin")
        user = User(api, supervisor)
        assert "No filing waits" in user.open("/queue").text
        old, sound, weak, done = (api.client("insurer") for _ in range(4))
        ok(admin.patch(f"/v1/insurers/{weak.code}", json={"name": MARKUP}))
        set_clock(monkeypatch, "1404-04-01")
        late = file(old)
        monkeypatch.undo()
        file(sound)
        correction, lowest = file(sound, composite({"assets.cash": 9000})), file(weak, strained())
        ok(decide(supervisor, file(done), "approve"))

        page = user.open("/queue")

        listed = [link for link in page.links if link.startswith("/filings/")]
        assert listed == [f"/filings/{each['id']}" for each in (late, lowest, correction)]
        assert page.text.count("Days overdue") == page.text.count("Correction (version 2)") == 1
        assert "1404/06/01" in page.text and "64.32%" in page.text and "Level 3" in page.text
        assert MARKUP in page.text and weak.code not in page.text
        reads = ok(admin.get("/v1/audit", params={"action": "filing.listed"}))["items"]
        assert [each["key_id"] for each in reads] == [str(supervisor.key.id)]


def test_each_page_takes_the_roles_that_the_api_does(own, draft):
    open_to_all = ["/rulebooks", "/publications"]
    open_to_all += [f"/rulebooks/ir-69{end}" for end in ("", "/compare", "/download")]
    supervisory = ["/queue", "/rulebooks/ir-69/revise", f"{draft}/publish"]
    hidden = [draft, f"{draft}/download", f"{draft}/compare"]
    for role in ("insurer", "admin"):
        user = User(own, own.client(role))
        statuses = [user.open(path).status for path in (*open_to_all, *supervisory, *hidden)]
        assert statuses == [200] * 5 + [403] * 3 + [404] * 3
        assert user.open(f"/rulebooks/ir-69/compare?base={draft[11:]}").status == 404
        pages = [user.open(path) for path in ("/rulebooks", "/rulebooks/ir-69", "/publications")]
        assert all(draft not in page.links and buttons(page) == {None} for page in pages)
        token = pages[0].form("token").values
        for path in ("/rulebooks", "/rulebooks/ir-69", "/publications", f"{draft}/publish"):
            assert user.client.post(path, data=token | {"action": "publish"}).status_code == 403


@pytest.mark.parametrize(
    ("role", "sections"),
    [
        ("insurer", "filings rulebooks publications"),
        ("supervisor", "queue filings market rulebooks publications admin/audit"),
        ("admin", "admin/insurers admin/keys admin/audit"),
    ],
)
def test_each_role_is_offered_its_own_sections(api, role, sections):
    page = User(api, api.client(role)).open("/rulebooks").reply.text
    offered = re.findall(r'href="/([^"]+)"', page[page.index("<nav") : page.index("</nav>")])
    assert offered[: offered.index("series")] == sections.split()


def test_filings_are_filtered_by_an_insurers_name(api, admin, insurer, reviewer, pending):
    ok(admin.patch(f"/v1/insurers/{insurer.code}", json={"name": "Invented Filter Mutual"}))
    other = file(api.client("insurer"))
    page = reviewer.open("/filings")
    assert insurer.code in page.form("insurer").options["insurer"]

    found = page.send("insurer", {"insurer": insurer.code})

    assert pending in found.links and f"/filings/{other['id']}" not in found.links
    assert "Invented Filter Mutual" in found.text and insurer.code not in found.text
    stress = "/calculate/market_stress?period=annual&reporting_date=2025-03-20"
    assert stress in reviewer.open("/market?of=annual:1403-12-30").links
    assert reviewer.open(stress).status == 200


def test_a_new_filing_is_confirmed_with_its_receipt_first(api, insurer, reviewer, pending):
    user = User(api, insurer)
    page = user.open(f"{pending}?filed=1")
    assert "has been received" in page.text
    assert page.links.count(f"{pending}/receipt") == 1
    assert f"/balance-sheet?correct={page.id}" in page.links
    assert "/file" in user.open("/filings").links
    for other in (user.open(pending), reviewer.open(f"{pending}?filed=1")):
        assert "has been received" not in other.text


def test_a_correction_shows_each_change_exactly_and_in_words(api, insurer, reviewer):
    first = file(insurer)
    changes = {"assets.cash": "4200.004", "months": 12, "equities_backing.life": 5000}
    changes["factor_overrides.equities.value"] = 0.39
    second = file(insurer, composite(changes))
    third = file(insurer, composite(changes | {"unit": "million_rial"}))

    page = reviewer.open(f"/filings/{second['id']}")

    assert "Cash4,2004,200.0040.004" in page.text and "Equities–39%" in page.text
    assert "Equities backing life reserves05,0005,000" in page.text
    assert f"/filings/{first['id']}" in page.links
    assert "billion_rial" not in reviewer.open(f"/filings/{third['id']}").text
    assert 'id="changes"' not in reviewer.open(f"/filings/{first['id']}").reply.text


def test_adjustments_are_previewed_and_then_approved(supervisor, reviewer, pending):
    two = reviewer.open(pending).send("add", row(0, amount="۴٬۰۰۰"))
    preview = two.send("preview", row(1, "assets.cash", "(600)", MARKUP))
    assert "146.05%137.28%" in preview.text  # 72,000 over 52,447
    assert "Cash4,200−6003,600" in preview.text and MARKUP in preview.text
    assert ok(supervisor.get(f"/v1{pending}"))["status"] == "pending"

    done = preview.send("approved", REASON)

    decision = ok(supervisor.get(f"/v1{pending}"))["decision"]
    assert [each["amount"] for each in decision["adjustments"]] == ["4000", "-600"]
    assert "137.28%" in done.text and "approved" not in buttons(done)


@pytest.mark.parametrize(
    ("previewed", "sent", "ratio"),
    [
        ({}, row(0), "138.42%"),
        (row(0), row(0, amount="8000"), "130.79%"),
        (row(0), row(0, "", "", ""), "No adjustment is left"),
    ],
)
def test_only_what_was_shown_is_approved(supervisor, reviewer, pending, previewed, sent, ratio):
    page = reviewer.open(pending)
    page = page.send("preview", previewed) if previewed else page

    held = page.send("approved", sent | REASON)

    assert "Not approved yet" in held.text and ratio in held.text
    assert ok(supervisor.get(f"/v1{pending}"))["status"] == "pending"
    held.send("approved")
    assert ok(supervisor.get(f"/v1{pending}"))["status"] == "approved"


@pytest.mark.parametrize("button", ["rejected", "withdrawn"])
def test_no_other_button_drops_the_adjustments(supervisor, reviewer, pending, button):
    page = reviewer.open(pending).send(button, row(0) | REASON)

    assert page.status == 422 and list(page.faults) == ["adjustments.0.path"]
    assert page.form("reason").values.items() >= (row(0) | REASON).items()
    page.send("remove:0").send(button)
    assert ok(supervisor.get(f"/v1{pending}"))["status"] == button


def test_rows_keep_what_was_typed_and_their_own_faults(reviewer, pending):
    page = reviewer.open(pending).send("add").send("add", REASON)
    assert (page.status, page.faults) == (200, {})

    faulty = page.send("preview", row(1, amount="much") | row(2, "assets.cash", "-5000", ""))

    assert list(faulty.faults) == ["adjustments.0.amount", "adjustments.1.reason"]
    left = faulty.send("remove:0")
    kept = row(0, "assets.cash", "-5000", "") | REASON
    assert left.form("reason").values.items() >= kept.items() and left.faults == {}
    negative = left.send("approved", {"adjustments.0.reason": "Doubtful."})
    assert "cannot be negative" in negative.faults["adjustments.0.amount"]
    assert list(reviewer.open(pending).send("preview").faults) == ["adjustments.0.path"]


def test_a_colleagues_decision_loses_nothing_typed(supervisor, reviewer, pending):
    page = reviewer.open(pending).send("preview", row(0))
    ok(supervisor.post(f"/v1{pending}/reject", json=REASON))

    late = page.send("approved", {"reason": "Mine."})

    assert late.status == 409 and late.form("reason").values.items() >= row(0).items()


def test_a_second_person_confirms_the_adjustments_or_proposes_others(strict, pair):
    (first, second), insurer = pair, strict.client("insurer")
    address = f"/filings/{file(insurer)['id']}"
    proposed = first.open(address).send("preview", row(0)).send("approved", REASON)
    assert "confirmed" not in buttons(proposed) and "138.42%" in proposed.text
    assert "Proposed by Reviewer 1" in second.open("/queue").text
    assert "Reviewer 1" not in User(strict, insurer).open(address).text

    mixed = second.open(address).send("confirmed", row(0, amount="8000"))
    assert mixed.status == 422
    mixed.send("approved", REASON)
    first.open(address).send("confirmed")

    decision = ok(insurer.get(f"/v1{address}"))["decision"]
    assert decision["adjustments"][0]["amount"] == "8000"
    assert decision["proposed_by"]["name"] == "Reviewer 2"


@pytest.mark.parametrize("format", ["toml", "json"])
def test_a_downloaded_rulebook_is_a_starting_point(author, format):
    content = author.client.get(f"/rulebooks/ir-69/download?format={format}").content
    form = author.open("/rulebooks")
    assert "new id" in form.send("upload", file=("r", content)).faults["file"]

    edited = content.replace(b'"ir-69"', f'"from-{format}"'.encode(), 1).replace(b"0.283", b"0.39")
    saved = form.send("upload", file=("r", edited))

    assert saved.path == f"/rulebooks/from-{format}" and "saved, as revision 1" in saved.text
    study = f"/calculate/impact_study?after=from-{format}"
    assert study in saved.links
    assert author.open(study).form("after").values["after"] == saved.id
    compared = author.open(f"{saved.path}/compare?base=ir-69")
    assert re.search(r"Market risk › [^›]+ › Factor28.3%39%", compared.text)
    assert author.open(f"{saved.path}/download?format=toml").status == 404


@pytest.mark.parametrize(
    ("sent", "said"),
    [
        (None, "No file was chosen"),
        (("r.toml", b'id = "a"\nversion = \n'), "line 2"),
        (("sheet.json", example_path("composite.json").read_bytes()), "not a rulebook"),
        (
            as_file(rulebook("x", {"risks.1.rows.0.factor": 39})),
            "market › rows › equities › factor",
        ),
        (as_file(rulebook("x", {"levels.1.minimum": 1})), "levels › #2 › minimum"),
    ],
)
def test_a_fault_in_a_file_names_its_place(author, sent, said):
    page = author.open("/rulebooks").send("upload", file=sent)
    assert page.status == 422 and said in page.faults["file"]


def test_a_draft_takes_only_its_own_file_and_can_be_discarded(author, draft):
    page = author.open(draft)
    assert "this draft is" in page.send("upload", file=as_file(rulebook("other"))).faults["file"]
    revised = page.send("upload", file=as_file(rulebook(page.id, {"version": MARKUP})))
    assert "as revision 2" in revised.text and MARKUP in revised.text

    listed = revised.send("discard")

    assert "discarded" in listed.text and draft not in listed.links


def test_factors_are_drafted_and_revised_without_a_file(author):
    run = author.api.calculate("alm-factors", ALM)
    form = author.open("/rulebooks/ir-69/revise")
    chosen = {"id": "typed", "factors.equities.run_id": f"{run['id']}:factor", **FAR}
    assert chosen["factors.equities.run_id"] in form.form("save").options["factors.equities.run_id"]

    first = form.send("save", chosen | {"factors.fire_premium.value": "۲۰٪"})
    assert "Factor on premium17.2%20%" in first.text
    stale = author.open("/rulebooks/typed/revise")
    stale.send("save", {"factors.real_estate.value": "0.2", "title.en": "Invented"})

    book = ok(author.api.get("/v1/rulebooks/typed"))["rulebook"]
    factors = Rulebook(**book).factors
    assert float(factors["equities"]) == run["result"]["factor"]
    assert (str(factors["fire_premium"]), str(factors["real_estate"])) == ("0.2", "0.2")
    assert (book["title"]["en"], book["derived_from"]) == ("Invented", "ir-69")
    assert list(book["calibrations"]) == ["equities"] and "replacing 3 " in book["source"]["en"]
    assert stale.send("save", {"version": "late"}).status == 409


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"factors.equities.value": "5"}, "factors.equities.value"),
        ({"factors.equities.value": "much"}, "factors.equities.value"),
        ({"factors.equities.value": "NaN"}, "factors.equities.value"),
        ({"factors.equities.value": ""}, "factors.fire_premium.value"),
        ({"id": "ir-69"}, "id"),
        ({"title.en": "Only one"}, "title.fa"),
        ({"effective_to": "1480/01/01"}, "effective_to"),
    ],
)
def test_a_slip_in_a_new_draft_is_refused_at_its_field(author, typed, field):
    values = {"id": "slip", "factors.equities.value": "39%", **FAR} | typed
    page = author.open("/rulebooks/ir-69/revise").send("save", values)
    assert list(page.faults) == [field] and page.form("save").values.items() >= values.items()


def test_a_new_draft_does_not_replace_another(author, draft):
    values = {"id": draft[11:], "factors.equities.value": "39%", **FAR}
    assert list(author.open("/rulebooks/ir-69/revise").send("save", values).faults) == ["id"]


def test_a_draft_is_published_with_the_dates_and_revision_that_were_read_back(author, draft):
    form = author.open(f"{draft}/publish")
    assert "publish" not in buttons(form)
    assert list(form.send("check", {"parallel_from": "1491/01/01"}).faults) == ["parallel_from"]
    checked = form.send("check", FAR | {"parallel_from": "1489/01/01"})
    assert "(1490/01/01) to" in checked.text and "in parallel" in checked.text

    redated = checked.send("publish", {"effective_to": ""})
    assert "Not published yet" in redated.text and "with no end" in redated.text
    ok(author.api.post("/v1/rulebooks", json=rulebook(draft[11:], {"version": "2"})), 201)
    revised = redated.send("publish")
    assert "Not published yet" in revised.text and "Revision 2 " in revised.text
    page = revised.send("publish")

    book = ok(author.api.get(f"/v1{draft}"))
    assert (book["status"], book["effective_to"], book["version"]) == ("published", None, "2")
    assert book["effective_from_jalali"] == "1490-01-01" and book["parallel_from"]
    assert revised.send("publish").status == 409
    assert list(page.send("withdraw").faults) == ["reason"]
    assert MARKUP in page.send("withdraw", {"reason": MARKUP}).text
    assert ok(author.api.get(f"/v1{draft}"))["status"] == "withdrawn"


def test_a_rulebook_offers_its_impact_studies(own, author, draft):
    file(own.client("insurer"))
    body = {"reporting_date": "1403-12-30", "after": draft[11:]}
    study = f"/runs/{author.api.calculate('impact-studies', body)['id']}"
    page = author.open(f"{draft}/publish")
    assert study in page.links and "earlier revision" not in page.text
    assert "already filed" in page.send("check").text

    page = author.open(f"{draft}/revise").send("save", {"factors.equities.value": "0.5"})

    assert study in page.links and "earlier revision" in page.text


def test_a_second_person_confirms_a_rulebook_from_the_queue(strict, pair):
    (first, second), client = pair, strict.client("supervisor")
    ok(client.post("/v1/rulebooks", json=rulebook("two")), 201)
    address = "/rulebooks/two/publish"
    proposed = first.open(address).send("check", FAR).send("publish")
    assert "Reviewer 1 has proposed" in proposed.text
    assert "publish" not in buttons(first.open(address))
    assert address in second.open("/queue").links

    second.open(address).send("publish")

    book = ok(client.get("/v1/rulebooks/two"))
    assert (book["status"], book["effective_to_jalali"]) == ("published", "1490-12-29")
    assert address not in second.open("/queue").links


def test_an_insurer_reads_only_its_own_factors(own, author):
    one, other = own.client("insurer"), own.client("insurer")
    factors = {one.code: {"equities": 0.2111}, other.code: {"equities": 0.2777}}
    dates = {"effective_from": "1495-01-01", "effective_to": None}
    publish(author.api, rulebook("private", {"insurer_factors": factors} | dates))
    user = User(own, one)
    for end in ("", "/compare?base=ir-69", "/download"):
        seen = user.client.get(f"/rulebooks/private{end}").text
        assert re.search(r"21\.?11", seen) and not re.search(r"27\.?77", seen)
        assert other.code not in seen


@pytest.mark.parametrize(
    "name", ["solvency-2-non-life", "us-rbc-property-casualty", "jp-solvency-margin"]
)
def test_a_regime_of_formulas_can_be_read_compared_and_revised(author, name):
    content = (example_path("composite.json").parent / "rulebooks" / f"{name}.toml").read_bytes()
    page = author.open("/rulebooks").send("upload", file=("r.toml", content))
    before = ok(author.api.get(f"/v1{page.path}"))["rulebook"]

    assert "Formulas" in page.text
    assert "Worked examples" not in author.open(f"{page.path}/compare?base={page.id}").text
    assert "Other rules" in author.open(f"{page.path}/compare?base=ir-69").text
    author.open(f"{page.path}/revise").send("save", {"version": "next"})
    assert ok(author.api.get(f"/v1{page.path}"))["rulebook"] == before | {"version": "next"}


def test_every_field_of_the_format_has_a_name():
    def names(annotation):
        for name, field in getattr(annotation, "model_fields", {}).items():
            yield name
            yield from names(field.annotation) if name != "examples" else ()
        for part in get_args(annotation):
            yield from names(part)

    wanted = set(names(Rulebook)) - set(Text.model_fields)
    assert len(wanted) > 90
    assert {name for name in wanted if f"rulebook_field-{name}" not in CATALOGUE} == set()


def test_a_factor_and_a_series_are_published_and_withdrawn(own, author):
    run = author.api.calculate("alm-factors", ALM)["id"]
    upload = {"file": ("invented.csv", example_path("index_daily.csv").read_bytes())}
    series = ok(author.api.post("/v1/series", files=upload), 201)["id"]
    reader, form = User(own, own.client("insurer")), author.open("/publications")
    unchosen = form.send("publish", {"note": MARKUP})
    assert list(unchosen.faults) == ["subject"]

    page = unchosen.send("publish", {"subject": f"run:{run}"})
    assert f"run:{run}" not in page.form("publish").options["subject"]
    page = page.send("publish", {"subject": f"series:{series}"})

    seen = reader.open("/publications")
    assert {f"/runs/{run}", f"/series/{series}"} <= set(seen.links) and MARKUP in seen.text
    assert list(page.send("withdraw", {"publication": run}).faults) == ["reason"]
    page.send("withdraw", {"publication": run, "reason": "Mistyped."})
    assert "Mistyped." in reader.open("/publications").text
    assert reader.open(f"/runs/{run}").status == 404


def test_persian_pages_hold_no_english_word(own, author):
    insurer = own.client("insurer")
    ok(own.client("admin").patch(f"/v1/insurers/{insurer.code}", json={"name_fa": "بیمهٔ فرضی"}))
    declared = {"declared": {}, "note": "یادداشت"}
    file(insurer, **declared)
    filed = file(insurer, composite({"assets.cash": 4300, "months": 12}), **declared)
    changes = {"levels.1.minimum_smr": 0.75, "deadlines.review_months": 3, "assets.0.admissible": 1}
    changes |= {"totals.0.subtract": ["assets.cash"], "risks.0.combine": "sum"}
    changes |= {"correlations": {"codes": ["market", "credit"], "matrix": [[1, 0.5], [0.5, 1]]}}
    changes |= {"insurer_factors": {insurer.code: {"equities": 0.2}}, "title.fa": "فرضی"}
    ok(author.api.post("/v1/rulebooks", json=rulebook("1406", changes | {"title.en": "x"})), 201)
    author.open("/?lang=fa")

    review = author.open(f"/filings/{filed['id']}").send("preview", row(0, reason="دلیل"))
    ends = ("", "/revise", "/publish", "/compare?base=ir-69")
    pages = [review, *(author.open(f"/rulebooks/1406{end}") for end in ends)]

    endings = {str(client.key.id)[-8:] for client in (insurer, author.api)}
    for page in pages:
        found = {word for word in latin_words(page) if not any(word in each for each in endings)}
        assert found == set(), page.path


def test_odd_values_are_refused_without_a_fault_of_ours(own, author, draft):
    filing = f"/filings/{file(own.client('insurer'))['id']}"
    author.api.calculate("alm-factors", ALM)
    forms = {filing: "preview", f"{draft}/revise": "save", f"{draft}/publish": "check"}
    forms |= {"/rulebooks/ir-69/revise": "save", "/publications": "publish"}
    for path, button in forms.items():
        values = author.open(path).form(button).values
        for odd in ("\x00", "9" * 400, "1e999%", "-۱", "a:b"):
            sent = dict.fromkeys(values, odd) | {"token": values["token"], "action": button}
            page = Page(author, author.client.post(path, data=sent))
            assert page.status in (404, 422), (path, odd)
