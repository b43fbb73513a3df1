from pydantic import BaseModel, Field

from core.common import Model


def test_fields_are_described_as_pydantic_would_describe_them():
    def described(base, **config):
        class Parent(base, **config):
            """Not a field's."""

            plain: int
            """Two
            lines."""
            # A comment.
            given: int = Field(description="Kept.")
            """Ignored."""
            bare: int

        class Child(
            Parent,
        ):
            own: tuple[int, ...] = (1,)
            """Its own."""

        return {k: v.get("description") for k, v in Child.model_json_schema()["properties"].items()}

    expected = {"plain": "Two\nlines.", "given": "Kept.", "bare": None, "own": "Its own."}
    assert described(Model) == described(BaseModel, use_attribute_docstrings=True) == expected
