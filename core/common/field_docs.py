"""The docstrings that follow a class's fields.

pydantic can read them too, but it searches every loaded module for each class. That took a third of
the service's time to start.
"""

import ast
import inspect
import linecache
import re
from itertools import pairwise, takewhile


def field_docs(cls: type) -> dict[str, str]:
    """By field, for a class whose `class` statement is being run. Empty for any other."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != cls.__module__:
        frame = frame.f_back
    if not frame:
        return {}
    lines = linecache.getlines(frame.f_code.co_filename, frame.f_globals)[frame.f_lineno - 1 :]
    if not (lines and (opening := re.match(rf"( *)class {re.escape(cls.__name__)}\b", lines[0]))):
        return {}
    inside = (f"{opening[1]} ", f"{opening[1]})", "\n", "#")
    source = "".join([lines[0], *takewhile(lambda line: line.startswith(inside), lines[1:])])
    try:
        tree = ast.parse(f"if True:\n{source}" if opening[1] else source)
    except SyntaxError:  # a string in the class has lines that are not indented
        return {}
    body = next(node.body for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    docs = {}
    for pair in pairwise(body):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(words))):
                docs[name] = inspect.cleandoc(words)
    return docs
