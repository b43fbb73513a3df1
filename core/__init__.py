"""Tavangar's risk engine: a library with no HTTP, database or user files.

The names in each subpackage's ``__all__`` are public and stable; its modules are not.
"""

__version__ = "1.0.0"
