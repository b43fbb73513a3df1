"""A retry finds what it first made, also when an earlier release made it.

`retries/1.0.0.zip` is a backup written by that release. It also holds `requests.json`: each request
that was sent, with its Idempotency-Key and the id that came back. All of its data is invented.
"""

import json
import zipfile
from pathlib import Path
from typing import Literal

import pytest
from pydantic import BaseModel, Field, create_model

from app.examples import example_series
from app.fingerprints import FIRST_FIELDS, stable_dump
from app.hashing import hash_json
from app.rulebooks.editions import shipped
from app.runs.registry import KINDS
from app.supervision.models import NewFiling
from core.backtest import CoverageSpec
from core.capital.money import Ratio, ratio_default
from tests.app.supervised import filing, ok, refusal
from tests.core.capital.helpers import composite
from tests.promises.history import BACKUPS, INSURER, holder, restored

RETRIES = Path(__file__).with_name("retries") / "1.0.0.zip"
SENT = json.loads(zipfile.ZipFile(RETRIES).read("requests.json"))

# As release 1.0.0 stored them.
FILING_HASH = "79c0d46ce234e1cb6da5da55e112ddc4f37568d136f50dc0aaadb8e4fe411574"
RELEASED_EDITIONS = {
    ("ir-69", 1): "50a8290db741dc3bd8f2dff33a78cdbd3bf0d534446fe2d684e02fff96b38711",
    ("ir-69", 2): "fe5d1be287eca268203381edcd20d583d03b6695b9f06b463c5f2d4ef42db050",
}


def send_again(client, sent, key=None):
    return client.post(
        sent["path"],
        headers={"Idempotency-Key": key} if key else {},
        json=sent.get("json"),
        data=sent.get("data"),
        files={"file": sent["file"]} if "file" in sent else None,
    )


def assert_every_retry_finds_its_first(client_of):
    for sent in SENT:
        again = send_again(client_of(sent["holder"]), sent, sent["key"])
        assert again.json().get("id") == sent["id"], (sent["path"], again.text[:300])
    for sent in (sent for sent in SENT if sent["path"] == "/v1/filings"):
        without_key = ok(send_again(client_of(INSURER), sent), 201)
        assert (without_key["id"], without_key["superseded_by"]) == (sent["id"], None)


def test_keys_and_filings_of_the_first_release_are_recognised(new_database):
    with restored(new_database(), RETRIES) as api:
        assert_every_retry_finds_its_first(lambda name: holder(api, name))

        insurer, (annual, interim, *_) = holder(api, INSURER), SENT
        # That release checked such a row and dropped it, so this file gave the same request.
        for sent in (sent for sent in SENT if "file" in sent):
            totalled = sent | {"file": f"{sent['file']}Total assets,256000\n"}
            for key in {sent["key"], None if sent is interim else sent["key"]}:
                assert send_again(insurer, totalled, key).json().get("id") == sent["id"]
        assert ok(insurer.get(f"/v1/filings/{annual['id']}"))["status"] == "approved"
        methods = [sent for sent in SENT if sent["key"] in ("historical", "monte_carlo")]
        for first, other in ((annual, interim), methods):
            reused = send_again(insurer, other, first["key"])
            assert refusal(reused) == (422, "idempotency_key_reused", "Idempotency-Key")


def test_the_first_releases_own_backup_knows_its_filings(new_database):
    with restored(new_database(), BACKUPS / "1.0.0.zip") as api:
        corrected = holder(api, INSURER).post("/v1/filings", json=filing())
    assert refusal(corrected)[:2] == (409, "filing_superseded")


def test_a_filings_hash_is_pinned():
    new = NewFiling.model_validate(filing(composite({"insurer": INSURER})))
    assert hash_json(stable_dump(new)) == FILING_HASH


def test_every_released_edition_is_still_shipped_unchanged():
    hashes = {(each.rulebook.id, each.revision): each.hash for each in shipped()}
    assert RELEASED_EDITIONS.items() <= hashes.items(), "see docs/architecture.md on editions"


def models(base=BaseModel):
    for model in base.__subclasses__():
        yield model
        yield from models(model)


@pytest.mark.parametrize("name", FIRST_FIELDS)
def test_each_model_that_stored_hashes_rest_on_keeps_its_name(name):
    ours = [each for each in models() if each.__module__.startswith(("app.", "core."))]
    named = [each for each in ours if each.__name__ == name]
    assert any(set(FIRST_FIELDS[name]) <= each.model_fields.keys() for each in named)


def test_a_later_field_counts_unless_it_has_its_default():
    later = create_model(
        "VarRequest",
        __base__=KINDS["var"].request,
        floor=(Ratio, ratio_default(0.1)),
        notes=(dict[str, str], Field(default_factory=dict)),
    )
    body = {"series": example_series(30), "method": {"type": "normal"}}
    first = KINDS["var"].request(**body).model_dump(mode="json")

    assert stable_dump(later(**body)) == stable_dump(later(**body, floor="0.10", notes={})) == first
    assert stable_dump(later(**body, floor=0.2)) == first | {"floor": 0.2}


def test_a_first_field_still_counts_once_it_has_a_default():
    body = KINDS["coverage_test"].example()
    later = create_model(
        "CoverageSpec", __base__=CoverageSpec, confidence=(float, body["confidence"])
    )
    assert stable_dump(later(**body)) == CoverageSpec(**body).model_dump(mode="json")


def test_newer_models_that_differ_only_in_their_tag_differ():
    one, other = (create_model(tag, type=(Literal[tag], tag), size=(int, 3)) for tag in "ab")
    assert (stable_dump(one()), stable_dump(other(size=4))) == (
        {"type": "a"},
        {"type": "b", "size": 4},
    )
