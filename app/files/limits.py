"""How large a file may be. Each limit is checked before the memory it guards is spent."""

from typing import Literal

from pydantic import Field

from app.errors import TooLargeError
from core.common import InputError, Model

MEGABYTE = 1_000_000


class FileLimits(Model):
    """Twenty years of one share are about 0.4 MB, 5,000 rows and 60,000 cells."""

    max_bytes: int = Field(default=25 * MEGABYTE, gt=0)
    """Size of the file."""
    max_unpacked_bytes: int = Field(default=100 * MEGABYTE, gt=0)
    """Size of a workbook once unpacked."""
    max_rows: int = Field(default=250_000, gt=0)
    """Rows in one table."""
    max_columns: int = Field(default=1_000, gt=0)
    """Columns in one table."""
    max_cells: int = Field(default=2_000_000, gt=0)
    """Cells, or JSON values, in the whole file."""
    max_sheets: int = Field(default=200, gt=0)
    """Sheets in a workbook."""
    max_json_depth: int = Field(default=32, gt=0, le=200)
    """Levels of nesting in JSON."""

    def check_bytes(self, size: int) -> None:
        if size > self.max_bytes:
            raise TooLargeError("file_too_large", size=size, limit=self.max_bytes)

    def check_unpacked(self, size: int) -> None:
        if size > self.max_unpacked_bytes:
            raise TooLargeError("file_too_large-unpacked", size=size, limit=self.max_unpacked_bytes)

    def check(self, what: Literal["rows", "columns", "cells", "sheets"], count: int) -> None:
        limit = getattr(self, f"max_{what}")
        if count > limit:
            raise InputError(f"file_limit_exceeded-{what}", limit=limit)


DEFAULT_LIMITS = FileLimits()
