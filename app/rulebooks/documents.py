"""A rulebook as its author sends it: JSON or TOML, with worked examples that must hold."""

from app.errors import InvalidRequestError
from app.files import FileLimits, read_json
from app.files.decoding import decode
from app.files.toml_text import read_toml
from app.problems import MOST_FAULTS
from core.capital import Rulebook, check_examples


def read_document(content: bytes, limits: FileLimits) -> object:
    """A rulebook's file, whatever its name. TOML cannot begin with a brace."""
    limits.check_bytes(len(content))
    is_json = decode(content)[0].lstrip().startswith("{")
    return (read_json if is_json else read_toml)(content, limits)


def require_examples_hold(rulebook: Rulebook) -> None:
    if faults := check_examples(rulebook):
        raise InvalidRequestError(faults[:MOST_FAULTS])
