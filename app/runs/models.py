"""A run, as stored and as replied."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from app.inputs import RunInput, SourceFile
from app.problems import Problem
from core.common import Model, Notice

RunStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[RunStatus, ...] = ("queued", "running")


class RunSummary(Model):
    """A run without its request and result."""

    id: UUID
    kind: str
    status: RunStatus
    progress: float
    """The share of the work done, from 0 to 1."""
    warnings: tuple[Notice, ...]
    error: Problem | None
    owner: str
    """Who asked: `insurer:CODE`, `supervisor`, `admin`, or `operator` in try-out mode."""
    key_id: UUID | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    input_hash: str
    """SHA-256 over the kind, the request with its defaults, and the hashes in `inputs`. A field
    added after release 1.0.0 is left out while it has its default."""
    inputs: tuple[RunInput, ...]
    seed: int | None
    engine_version: str
    rulebook: str | None
    rulebook_version: str | None
    replay_of: UUID | None
    agrees: bool | None
    """For a replay, whether every figure of the original came out again."""
    source_file: SourceFile | None = None
    """For a balance sheet that was uploaded: the file's hash, and the mapping that was used."""

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED


@dataclass(frozen=True)
class Run:
    """The request and result stay as stored text: no later release can alter or reject them."""

    summary: RunSummary
    request_json: str
    result_json: str | None

    @property
    def request(self) -> Any:
        return json.loads(self.request_json)

    @property
    def result(self) -> Any:
        return json.loads(self.result_json or "null")

    @property
    def size(self) -> int:
        return len(self.request_json) + len(self.result_json or "")

    def to_json(self, *, with_request: bool = True) -> str:
        head = self.summary.model_dump_json().removesuffix("}")
        request = f',"request":{self.request_json}' if with_request else ""
        return f'{head},"result":{self.result_json or "null"}{request}}}'


@dataclass(frozen=True)
class RunOutcome:
    """How a calculation ended: with a result, or with an error."""

    result_json: str | None = None
    warnings: tuple[Notice, ...] = ()
    error: Problem | None = None
    agrees: bool | None = None

    def columns(self, finished_at: datetime) -> dict[str, Any]:
        return {
            "status": "failed" if self.error else "succeeded",
            "progress": 1.0,
            "warnings": self.warnings,
            "error": self.error,
            "agrees": self.agrees,
            "finished_at": finished_at,
        }
