"""Settings, read from ``TAVANGAR_*`` environment variables."""

import os
from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.files import FileLimits
from core.common.parallel import available_cores


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _default_data_dir() -> Path:
    return Path("/var/lib/tavangar") if is_root() else user_data_path("tavangar")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="TAVANGAR_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True
    )

    database_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=_default_data_dir)
    database_connections: PositiveInt = 10
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    trusted_proxies: str = "127.0.0.1"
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

    worker_slots: PositiveInt = Field(default_factory=lambda: min(available_cores(), 4))
    worker_threads: PositiveInt | None = None
    worker_niceness: int = Field(default=10, ge=0, le=19)
    job_seconds: PositiveFloat = 3_600
    job_memory_mb: PositiveInt = 4_096
    job_tries: PositiveInt = 3
    stalled_after_seconds: PositiveFloat = 20
    drain_seconds: NonNegativeFloat = 10
