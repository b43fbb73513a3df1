"""Settings, read from ``TAVANGAR_*`` environment variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.files import FileLimits
from core.common.parallel import available_cores


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _default_data_dir() -> Path:
    return Path("/var/lib/tavangar") if is_root() else user_data_path("tavangar")


def _listed(given: object) -> object:
    return given.replace(",", " ").split() if isinstance(given, str) else given


def _origin(given: str) -> str:
    if not re.fullmatch(r"https?://[^/*?#@\s]+/?", given, re.IGNORECASE):
        raise ValueError(f"{given} is not an origin, such as https://portal.example.org")
    origin = given.rstrip("/").lower()
    return origin.removesuffix(":443" if origin.startswith("https") else ":80")


def _secure(given: str) -> str:
    address = urlsplit(given)
    local = address.scheme == "http" and address.hostname in ("127.0.0.1", "::1", "localhost")
    if not (local or (address.scheme == "https" and address.hostname)):
        raise ValueError("it must be an https address")
    return given


# With a shared secret or no signature, whoever could check a token could also make one.
_Algorithm = Literal[
    "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"
]
_Grant = Annotated[str, Field(pattern=r"^(admin|supervisor|insurer(:[A-Za-z0-9_.-]+)?)$")]


class OidcSettings(BaseModel):
    """Single sign-on. `client_id` turns it on for the console, and `audience` for the API."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    issuer: Annotated[str, AfterValidator(_secure)]
    client_id: str | None = None
    client_secret: SecretStr | None = None
    audience: str | None = None
    scope: str = "openid profile email"
    algorithms: Annotated[list[_Algorithm], NoDecode, BeforeValidator(_listed)] = [
        "RS256",
        "PS256",
        "ES256",
    ]
    roles: dict[str, _Grant] = Field(min_length=1)
    role_claim: str = "roles"
    insurer_claim: str = "insurer"
    name_claim: str = "name"
    session_minutes: PositiveInt = 480

    @model_validator(mode="after")
    def _has_a_use(self) -> Self:
        if not (self.client_id or self.audience):
            raise ValueError("set CLIENT_ID for the console, or AUDIENCE for the API")
        if "openid" not in self.scope.split():
            raise ValueError("SCOPE must include openid")
        return self


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TAVANGAR_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True
    )

    database_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=_default_data_dir)
    database_connections: PositiveInt = 10
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    trusted_proxies: str = "127.0.0.1"
    cors_origins: Annotated[
        list[Annotated[str, AfterValidator(_origin)]], NoDecode, BeforeValidator(_listed)
    ] = []
    oidc: OidcSettings | None = None
    second_person: bool = False

    max_body_bytes: PositiveInt = 64 * 2**20
    file_limits: FileLimits = FileLimits()
    max_observations: PositiveInt = 200_000
    max_model_order: PositiveInt = 12
    max_paths: PositiveInt = 1_000_000
    max_estimated_seconds: PositiveFloat = 3_600
    max_queued_runs: PositiveInt = 100
    quota_bytes: PositiveInt = 5 * 2**30
    max_wait_seconds: NonNegativeFloat = 600
    requests_per_second: PositiveFloat = 200
    anonymous_requests_per_second: PositiveFloat = 20

    helpers: NonNegativeInt = Field(default_factory=lambda: min(max(available_cores(), 2), 4))
    helper_seconds: PositiveFloat = 600

    worker_slots: PositiveInt = Field(default_factory=lambda: min(available_cores(), 4))
    worker_threads: PositiveInt | None = None
    worker_niceness: int = Field(default=10, ge=0, le=19)
    job_seconds: PositiveFloat = 3_600
    job_memory_mb: PositiveInt = 4_096
    job_tries: PositiveInt = 3
    stalled_after_seconds: PositiveFloat = 20
    drain_seconds: NonNegativeFloat = 10
