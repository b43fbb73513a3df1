"""SHA-256 digests, in hexadecimal."""

import hashlib
import json


def sha256(content: str) -> str:
    return hashlib.sha256(content.encode(errors="replace")).hexdigest()


def hash_upload(content: bytes, *sent_with: object) -> str:
    """The hash of a file as it was sent, with the JSON values that came beside it."""
    return hash_json([hashlib.sha256(content).hexdigest(), *sent_with])


def hash_json(document: object) -> str:
    """Keys are sorted, so the order in which a client wrote them does not matter."""
    return sha256(json.dumps(document, sort_keys=True))
