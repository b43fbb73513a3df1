"""The balance sheet's form: what is computed is what is shown, and its source is named."""

from io import BytesIO

import openpyxl
import pytest
from sqlalchemy import delete

from app.console.tables import held_files
from app.examples import example_balance_sheet, example_path
from tests.app.console_user import User, as_file, confirm, stored, to_file
from tests.app.harness import running
from tests.app.supervised import codes, publish, rulebook

MARKUP = '<script>alert("x")</script>'
HEAD = "unit,rial\nreporting_date,1403-12-30\n"


def csv(rows, head=HEAD):
    return ("sheet.csv", (head + rows).encode())


def over_a_filled_form(user, file):
    return user.open("/balance-sheet?from=strained").send("read", file=file)


def caption_fields(page):
    return [name for name in page.form("compute").values if name.startswith("caption.")]


@pytest.mark.parametrize("language", ["en", "fa"])
@pytest.mark.parametrize("name", ["composite", "strained"])
def test_the_form_sends_the_request_that_the_api_gets(user, insurer, name, language):
    direct = insurer.calculate("solvency", example_balance_sheet(name))
    form = user.open(f"/balance-sheet?lang={language}")
    typed = form.send("read", file=as_file(example_balance_sheet(name))).send("compute")
    again = user.open("/balance-sheet").send(typed.id).send("compute")
    assert {stored(insurer, page)["input_hash"] for page in (typed, again)} == {
        direct["input_hash"]
    }


def test_faults_stand_at_their_fields_and_nothing_typed_is_lost(user):
    typed = {
        "assets.cash": MARKUP,
        "lines.fire.retained_earned_premium": "-۵",
        "reporting_date": "",
        "declared.smr": "high",
    }
    form = user.open("/balance-sheet?from=composite")

    page = form.send("check", typed | {"liabilities.other_payables": "۱٬۲۳۴٫۵"})

    assert (page.status, set(page.faults)) == (422, set(typed))
    assert "'Reporting date' is required" in page.faults["reporting_date"]
    kept = form.form("check").values | typed | {"liabilities.other_payables": "۱٬۲۳۴٫۵"}
    assert page.form("check").values == kept
    part = form.send("compute", {"exposures.notes_due_after_two_years": "99999"})
    assert list(part.faults) == ["exposures.notes_due_after_two_years"]


def test_the_template_is_read_into_the_form_before_anything_is_computed(user, insurer):
    form = user.open("/balance-sheet")
    link = next(link for link in form.links if "template" in link)
    workbook = openpyxl.load_workbook(BytesIO(user.client.get(link).content))
    filled = {"cash": 500, "equities": 1000, "reporting_date": "1403-12-30"}
    for row in workbook.active.iter_rows():
        if row[0].value in filled:
            row[2].value = filled[row[0].value]
    workbook.save(content := BytesIO())

    asked = form.send("compute", file=("sheet.xlsx", content.getvalue()))
    assert list(asked.faults) == ["unit"]
    assert insurer.get("/v1/runs").json()["items"] == []
    result = stored(insurer, asked.send("compute", {"unit": "toman"}))["result"]
    assert (result["unit"], result["required_capital"]) == ("toman", "283")


def test_a_files_reading_warnings_reach_the_run_and_the_filing(user, insurer):
    rows = "unit,rial\nreporting_date,1403-12-30\ncash,500\nequities,1000\nother_assets,n/a\n"
    check = user.open("/balance-sheet").send("read", file=("s.csv", rows.encode())).send("check")
    for page in (check, confirm(to_file(user, check))):
        codes = [warning["code"] for warning in stored(insurer, page)["warnings"]]
        assert codes.count("missing_amount") == 1


def test_what_the_form_has_no_place_for_is_shown_and_sent(user, insurer):
    sheet = example_balance_sheet() | {"factor_overrides": {"fire_premium": {"value": 0.2}}}
    declared = {"risks": [{"code": "market", "charge": 1}, {"code": "credit", "share": 0.5}]}
    body = {"balance_sheet": sheet, "declared": declared}

    form = user.open("/balance-sheet").send("read", file=as_file(body))

    direct = insurer.calculate("submission-checks", body)
    assert stored(insurer, form.send("check"))["input_hash"] == direct["input_hash"]
    assert "were not compared" in form.send("compute").text
    sheet["assets"]["cahs"] = 1
    misspelt = form.send("read", file=as_file(body)).send("check")
    assert list(misspelt.faults) == ["assets.cahs"]


def test_items_that_the_date_brings_are_shown_before_they_count_as_zero(new_database):
    with running(new_database(), try_out=True) as api:
        client, user = api.client(), User(api)
        form = user.open("/balance-sheet?from=composite")
        rulebook = client.get("/v1/rulebooks/ir-69").json()["rulebook"] | {"id": "later"}
        rulebook["liabilities"].append({"code": "levy", "label": {"en": "Levy", "fa": "عوارض"}})
        client.post("/v1/rulebooks", json=rulebook).raise_for_status()
        dates = {"effective_from": "1405-01-01", "effective_to": None}
        client.post("/v1/rulebooks/later/publish", json=dates).raise_for_status()

        asked = form.send("compute", {"rulebook": "", "reporting_date": "1405/06/31"})

        assert list(asked.faults) == ["rulebook"]
        result = stored(client, asked.send("compute", {"liabilities.levy": "600"}))["result"]
        assert (result["rulebook"], result["available_capital"]) == ("later", "76000")


@pytest.mark.parametrize("typed", ["4/200", "۴/۲۰۰", "1,460", "28/300%"])
@pytest.mark.parametrize("field", ["declared.smr", "factor_overrides.equities.value"])
def test_a_number_with_two_readings_is_refused_at_its_field(user, field, typed):
    page = user.open("/balance-sheet?from=composite").send("check", {field: typed})

    assert (page.status, list(page.faults)) == (422, [field])
    assert "two ways" in page.faults[field]


@pytest.mark.parametrize("typed", ["0/283", "۲۸/۳٪", "۰٫۲۸۳", "28.300%"])
def test_a_number_with_one_reading_is_taken(user, insurer, typed):
    form = user.open("/balance-sheet?from=composite")
    run = stored(insurer, form.send("compute", {"factor_overrides.equities.value": typed}))
    assert run["request"]["factor_overrides"]["equities"]["value"] == 0.283


@pytest.mark.parametrize(("lacks", "typed"), [("unit", "rial"), ("reporting_date", "1403/12/30")])
def test_a_file_that_lacks_a_setting_still_replaces_every_figure(user, insurer, lacks, typed):
    head = "".join(line for line in HEAD.splitlines(True) if not line.startswith(lacks))
    asked = over_a_filled_form(user, csv("cash,500\nequities,1000\n", head))
    assert list(asked.faults) == list(asked.send("compute").faults) == [lacks]

    page = asked.send("compute", {lacks: typed})

    run = stored(insurer, page)
    assert (run["request"]["assets"], run["request"]["liabilities"]) == ({"cash": "500"}, {})
    assert "Source: the file sheet.csv" in page.text and run["source_file"]
    assert "invented_example" not in codes(run["warnings"])


@pytest.mark.parametrize(
    ("row", "field", "shown"),
    [
        ("other_payables,-5", "liabilities.other_payables", "-5"),
        ("other_payables,5x0", "liabilities.other_payables", ""),
    ],
)
def test_one_bad_cell_names_its_row_loads_the_rest_and_never_counts_as_zero(
    user, insurer, row, field, shown
):
    page = over_a_filled_form(user, csv(f"cash,500\nequities,1000\n{row}\n"))

    for each in (page, page.send("compute")):
        assert list(each.faults) == [field] and "Row 5" in each.faults[field]
        values = each.form("compute").values
        assert (values["exposures.equities"], values[field]) == ("1,000", shown)
    mended = page.send("compute", {field: "9"})
    section, code = field.split(".")
    assert stored(insurer, mended)["request"][section][code] == "9"
    assert "changed by hand: 1" in mended.text and not stored(insurer, mended)["source_file"]


@pytest.mark.parametrize(
    ("change", "field"),
    [({"assets": {"cash": None}}, "assets.cash"), ({"liabilites": {"other_payables": 9}}, "file")],
)
def test_what_json_leaves_in_doubt_stops_the_calculation(user, change, field):
    page = over_a_filled_form(user, as_file(example_balance_sheet() | change))
    assert list(page.faults) == list(page.send("compute").faults) == [field]


def test_a_file_that_cannot_be_read_keeps_the_form_and_stops_it_until_it_is_let_go(user):
    page = over_a_filled_form(user, ("scan.pdf", b"%PDF-1.4 \x00\x01"))
    again = page.send("compute")

    assert list(page.faults) == list(again.faults) == ["file"]
    assert "Source: Invented strained insurer" in page.text
    assert "64.32%" in again.send("forget").send("compute").text


def test_a_reading_option_that_is_changed_shows_its_figures_before_they_are_computed(user, insurer):
    rows = "item,1403/12/30,1402/12/29\ncash,500,400\nequities,1000,900\n"
    page = over_a_filled_form(user, csv(rows, "unit,rial\n"))

    shown = page.send(
        "compute", {"reading.reporting_date": "1402/12/29", "assets.other_assets": "3"}
    )

    assert insurer.get("/v1/runs").json()["items"] == []
    run = stored(insurer, shown.send("compute"))["request"]
    assert (run["reporting_date"], run["assets"]) == (
        "2024-03-19",
        {"cash": "400", "other_assets": "3"},
    )


def test_a_file_that_is_no_longer_held_is_said_to_be(api, user, insurer):
    whole = over_a_filled_form(user, csv("cash,500\nequities,1000\n"))
    partial = over_a_filled_form(user, csv("cash,500\nequities,1000\nBonds payable,9\n"))
    with api.service.engine.begin() as connection:
        connection.execute(delete(held_files).filter_by(owner=f"insurer:{insurer.code}"))

    assert "file_not_held" in codes(stored(insurer, whole.send("compute"))["warnings"])
    assert list(partial.send("compute").faults) == ["file"]


def test_unknown_captions_are_mapped_once_and_can_be_split_and_changed(user, insurer):
    file = csv("cash,500\nInvestments,1000\nBonds payable,90\nequities,300\n")
    asked = over_a_filled_form(user, file)
    item, other, part, debt, *_ = caption_fields(asked)
    assert set(asked.faults) == set(asked.send("compute").faults) == {item, debt}
    assert asked.form("compute").options[item][1].endswith("_term_investments")
    split = {item: "assets.short_term_investments", other: "assets.long_term_investments"}
    assert part in asked.send("map", split | {part: "1200"}).faults

    read = asked.send("map", split | {part: "۴۰۰", debt: "liabilities.other_liabilities"})

    expected = {"cash": "500", "short_term_investments": "600", "long_term_investments": "400"}
    for page in (read, over_a_filled_form(user, file)):
        sheet = stored(insurer, page.send("compute"))["request"]
        assert (sheet["assets"], sheet["liabilities"]) == (expected, {"other_liabilities": "90"})
    moved = read.send("compute", {debt: "liabilities.other_payables"})
    assert moved.form("compute").values["liabilities.other_payables"] == "90"
    next_year = over_a_filled_form(user, csv("cash,500\nInvestments,1500\nequities,300\n"))
    assert list(next_year.faults) == [item]
    assert "400" not in next_year.form("compute").values.values()


def test_a_caption_in_two_sections_gets_a_meaning_in_each(user, insurer):
    rows = "Assets,\ncash,500\nSundry,40\nLiabilities,\nother_payables,5\nSundry,9\nequities,300\n"
    asked = over_a_filled_form(user, csv(rows))
    first, second = [name for name in caption_fields(asked) if name.endswith(".item")]

    read = asked.send(
        "map", {first: "assets.other_assets", second: "liabilities.other_liabilities"}
    )

    sheet = stored(insurer, read.send("compute"))["request"]
    assert (sheet["assets"]["other_assets"], sheet["liabilities"]["other_liabilities"]) == (
        "40",
        "9",
    )


def test_what_statements_lack_is_asked_for_and_warned_of_until_it_is_typed(user, insurer):
    page = over_a_filled_form(user, csv("cash,500\nother_payables,100\nShare capital,400\n"))
    wanted = [link[1:] for link in page.links if link.startswith(("#lines", "#exp", "#fixed"))]
    assert {"exposures.equities", "fixed_asset_revaluation_surplus"} < set(wanted)

    some = stored(insurer, page.send("compute", {"exposures.equities": "70"}))
    every = stored(insurer, page.send("compute", dict.fromkeys(wanted, "0") | {wanted[0]: "70"}))

    warning = next(each for each in some["warnings"] if each["code"] == "not_in_statements")
    assert "Real estate" in warning["message"] and "Equities" not in warning["message"]
    assert "not_in_statements" not in codes(every["warnings"]) and every["source_file"]


def test_the_totals_follow_what_is_typed_and_show_the_tie_out(user):
    statements = ("statements.xlsx", example_path("statements.xlsx").read_bytes())
    page = user.open("/balance-sheet").send("read", file=statements)
    assert page.text.count("ties out") == 5
    values = page.form("compute").values

    def totals(cash):
        return user.client.post("/balance-sheet/totals", data=values | {"assets.cash": cash}).text

    assert "short by 3,780,000" in totals("۴۲۰٬۰۰۰") and "changed by hand: 1" in totals("420000")
    assert "changed by hand" not in totals("۴۲۰۰۰۰۰")
    assert "once every amount can be read" in totals("4.2m")


def test_a_total_that_does_not_add_up_is_shown_as_a_difference(user):
    page = over_a_filled_form(
        user, csv("cash,500\nother_assets,20\nTotal assets,620\nequities,9\n")
    )
    assert "Row 5" in page.faults["control_totals.total_assets"] and "short by 100" in page.text


@pytest.mark.parametrize("source", ["last sheet", "file"])
def test_a_sheet_that_is_carried_forward_gets_the_rulebook_of_its_new_date(new_database, source):
    with running(new_database()) as api:
        insurer = api.client("insurer")
        user, last = User(api, insurer), insurer.calculate("solvency", example_balance_sheet())
        later = rulebook("later", {"effective_from": "1404-01-01", "effective_to": None})
        publish(api.client("supervisor"), later)
        form = user.open("/balance-sheet")
        if source == "file":
            form = form.send("read", file=as_file(example_balance_sheet()))
        else:
            form = form.send(last["id"])
        next_year = {"reporting_date": "1404/12/29"}

        run = stored(insurer, form.send("compute", next_year))
        pinned = stored(insurer, form.send("compute", next_year | {"rulebook": "ir-69"}))

        assert run["rulebook"] == "later" and "rulebook_outdated" not in codes(run["warnings"])
        assert pinned["rulebook"] == "ir-69" and "rulebook_outdated" in codes(pinned["warnings"])


def test_months_that_stayed_while_the_date_changed_are_warned_of(user, insurer):
    quarter = example_balance_sheet() | {"reporting_date": "1404-03-31", "months": 3}
    form = user.open(f"/balance-sheet?from={insurer.calculate('solvency', quarter)['id']}")

    def warned(values):
        return codes(stored(insurer, form.send("compute", values))["warnings"])

    assert "months_unlike_date" in warned({"reporting_date": "1404/06/31"})
    assert "months_unlike_date" not in warned({"reporting_date": "1404/06/31", "months": "۶"})
    checked = stored(insurer, form.send("check", {"reporting_date": "1404/06/31"}))
    assert "doubtful_input" not in codes(checked["result"]["findings"])


@pytest.mark.parametrize(
    ("rows", "item", "typed", "whole"),
    [
        (
            "Other technical reserves,70\nMathematical reserve,9x",
            "other_technical_reserves",
            "90",
            "160",
        ),
        (
            "Mathematical reserve,9x\nOther technical reserves,70",
            "other_technical_reserves",
            "9",
            "79",
        ),
        ("other_payables,70\nother_payables,70", "other_payables", "0", "70"),
    ],
)
def test_an_unread_part_of_an_item_is_typed_alone_and_added_to_the_other_rows(
    user, insurer, rows, item, typed, whole
):
    page = over_a_filled_form(user, csv(f"cash,500\nequities,1000\n{rows}\n"))
    (part,) = page.faults
    assert part.startswith("row.") and page.form("compute").values[f"liabilities.{item}"] == "70"
    for slip in ({f"liabilities.{item}": typed}, {part: "much"}):
        assert list(page.send("compute", slip).faults) == [part]

    added = page.send("add", {part: typed})

    assert added.form("compute").values[f"liabilities.{item}"] == whole
    run = added.send("compute")
    assert stored(insurer, run)["request"]["liabilities"] == {item: whole}
    assert "changed by hand: 1" in run.text and not stored(insurer, run)["source_file"]


@pytest.mark.parametrize("content", [b"hello", b"date,close\n2024-01-01,10\n2024-01-02,11\n"])
def test_a_file_with_no_balance_sheet_leaves_what_was_typed(user, content):
    page = user.open("/balance-sheet").send("read", {"assets.cash": "777"}, ("a.csv", content))
    assert len(page.faults) == 1
    assert page.send("forget").form("compute").values["assets.cash"] == "777"


def test_the_users_own_choices_outlast_a_file_and_a_files_own_do_not(user):
    chosen = {"rulebook": "ir-69", "months": "9", "factor_overrides.equities.value": "0.4"}
    own = example_balance_sheet() | {"factor_overrides": {"real_estate": {"value": 0.5}}}
    first = user.open("/balance-sheet").send("read", chosen, as_file(own))

    values = first.send("read", file=csv("cash,500\n")).form("compute").values

    assert chosen.items() < values.items() and values["factor_overrides.real_estate.value"] == ""


def test_a_typed_figure_that_a_new_reading_replaces_is_named(user):
    asked = over_a_filled_form(user, csv("cash,500\nFloat,50\n"))
    page = asked.send("map", {"assets.cash": "999", caption_fields(asked)[0]: "assets.cash"})
    assert (
        page.form("compute").values["assets.cash"] == "550" and "typed '999' for Cash" in page.text
    )


def test_a_files_figures_under_another_date_are_warned_of(user, insurer):
    page = over_a_filled_form(user, csv("cash,500\nequities,1000\n"))
    run = stored(insurer, page.send("compute", {"reporting_date": "1402/12/29"}))
    assert "date_unlike_file" in codes(run["warnings"])


def test_a_persian_cell_does_not_turn_an_english_error_about(user):
    page = over_a_filled_form(user, csv("cash,500\nother_payables,5\nسایر بدهی‌ها,۵ هزار ۲\n"))
    assert "\u2068۵ هزار ۲\u2069" in page.faults["liabilities.other_liabilities"]


@pytest.mark.parametrize("caption", ["سایر", "متفرقه"])
def test_a_caption_is_saved_for_its_own_section(user, insurer, caption):
    rows = f"Item,Amount\nAssets\ncash,500\n{caption},7\nLine,Premium,Claims\nfire,9,8\n"
    page = over_a_filled_form(user, csv(rows))
    assert not page.send("map", {caption_fields(page)[0]: "ignore"}).faults
    assert insurer.get("/v1/balance-sheets/mapping").json()["mapping"] == {
        f"assets: {caption}": "ignore"
    }

    later = over_a_filled_form(user, csv(f"{rows}{caption},40,30\n"))
    if caption == "متفرقه":
        later = later.send("map", {caption_fields(later)[0]: "lines.other"})

    assert list(stored(insurer, later.send("compute"))["request"]["lines"]) == ["fire", "other"]


@pytest.mark.parametrize(
    ("cells", "typed"),
    [
        (
            [(0, "B16"), (0, "F18"), (0, "F25"), (0, "F26"), (1, "B19"), (1, "C19")],
            {
                "total_assets": "256000000",
                "total_liabilities": "192000000",
                "equity": "64000000",
                "retained_earned_premium": "89025000",
                "retained_incurred_claims": "65259000",
            },
        ),
        ([(0, "F26"), (0, "F24")], {"total_assets": "256000000", "equity": "64000000"}),
    ],
)
def test_a_total_that_cannot_be_read_is_typed(user, insurer, cells, typed):
    workbook = openpyxl.load_workbook(example_path("statements.xlsx"))
    for sheet, cell in cells:
        workbook.worksheets[sheet][cell] = "=SUM(A1:A2)"
    workbook.save(content := BytesIO())
    typed = {f"control_totals.{name}": amount for name, amount in typed.items()}

    page = over_a_filled_form(user, ("s.xlsx", content.getvalue()))

    assert set(page.faults) == set(typed)
    result = stored(insurer, page.send("compute", typed))["result"]
    assert (result["smr"], result["tied_out"]) == (pytest.approx(1.4605, abs=1e-4), True)
