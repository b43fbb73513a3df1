"""The one error that the engine raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.common.messages import notice


class InputError(ValueError):
    """Input that cannot give a trustworthy answer. The message gives the cause and what to do.

    ``notice`` holds the message in English and Persian. ``key`` names an entry in a
    ``messages.toml``, and ``values`` fill it in. When a model's validator raises one, pydantic
    wraps it in a ``ValidationError``.
    """

    def __init__(self, key: str, /, field: str | None = None, **values: object) -> None:
        self.notice = notice(key, field, **values).model_copy(update={"weight": "serious"})
        super().__init__(self.notice.message)

    @property
    def code(self) -> str:
        """The stable name of the fault, for programs."""
        return self.notice.code

    @property
    def field(self) -> str | None:
        """The path of the input at fault, such as ``series.values.3``, if it is known."""
        return self.notice.field


@contextmanager
def under(parent: str) -> Iterator[None]:
    """Place the field of any ``InputError`` raised inside below ``parent``."""
    try:
        yield
    except InputError as error:
        error.notice = error.notice.under(parent)
        raise
