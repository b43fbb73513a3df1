"""Tavangar's risk engine: a library with no HTTP, database or user files.

The names in each subpackage's ``__all__`` are public and stable; its modules are not.

Unless a docstring says otherwise, returns are log returns, and returns, rates, ratios and
probabilities are fractions: 0.05 is 5%. Functions refuse input by raising ``InputError``. A
pydantic model refuses its fields by raising pydantic's ``ValidationError``.
"""

__version__ = "1.1.0"
