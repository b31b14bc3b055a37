"""The manual's page on the Python interface, from its signatures and docstrings."""

import ast
import inspect
import itertools
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import shockledger
from shockledger.domain.releases import Pin
from shockledger.flows.data.importing import Imported
from shockledger.flows.data.outcomes import Refreshed
from shockledger.flows.doctor.findings import Diagnosis, Finding
from shockledger.flows.output.replicating import Replication
from shockledger.flows.upkeep.backups import Backup, Restored
from shockledger.flows.upkeep.verifying import Verification

RETURNED = (Imported, Refreshed, Pin, Replication, Verification, Backup, Restored, Diagnosis, Finding)
"""What the ``Ledger``'s methods return, beside the exported classes."""

INTRODUCTION = """# Python

These are the public names of `shockledger`; its submodules are not public. [Notebooks](notebooks.md) has examples. A
date is a `datetime.date` or text such as `"2024-01-31"`; a month, a quarter or a year means its last day. An argument
of the wrong kind raises a `LedgerError` that says what is accepted. This page is generated from the code.
"""


def _text(documented: Any) -> str:
    return (inspect.getdoc(documented) or "").replace("``", "`")


def _function(name: str, function: Any, level: str) -> str:
    signature = inspect.signature(function)
    shown = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    call = signature.replace(parameters=shown, return_annotation=signature.empty)
    call_text = re.sub(r"<(?:built-in )?function (\w+)[^>]*>", r"\1", str(call))
    returned = re.sub(r"(\w+\.)+|ForwardRef\(('\w+')\)", r"\2", inspect.formatannotation(signature.return_annotation))
    arrow = "" if returned == "None" else " -> " + returned.replace("'", "")
    return f"{level} `{name}`\n\n`{name}{call_text}{arrow}`\n\n{_text(function)}\n"


def _attributes(kind: type) -> Iterator[str]:
    """A line for each annotated attribute, with the docstring under it; then for each property."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
    assert isinstance(definition, ast.ClassDef)
    for line, after in itertools.pairwise([*definition.body, None]):
        if isinstance(line, ast.AnnAssign):
            said = after.value.value if isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant) else ""
            annotation = ast.unparse(line.annotation).replace("'", "")
            meaning = " ".join(str(said).replace("``", "`").split())
            yield f"- `{ast.unparse(line.target)}: {annotation}` {meaning}".strip()
    for name, member in vars(kind).items():
        if isinstance(member, property) and not name.startswith("_"):
            yield f"- `{name}` {' '.join(_text(member).split())}"


def _class(kind: type, level: str = "##") -> str:
    """With what it inherits from classes that are not listed on their own."""
    listed = [base for base in kind.__mro__[1:] if base.__name__ in shockledger.__all__]
    own = [one for one in kind.__mro__ if one.__module__.startswith("shockledger.") and one not in listed]
    parts = [
        f"{level} `{kind.__name__}`\n\n{_text(kind)}" + "".join(f" It is a `{one.__name__}`." for one in listed) + "\n"
    ]
    if lines := [line for one in own for line in _attributes(one)]:
        parts.append("\n".join(lines) + "\n")
    for name, member in (pair for one in own for pair in vars(one).items()):
        if inspect.isfunction(member) and not name.startswith("_") and not any(hasattr(one, name) for one in listed):
            parts.append(_function(f"{kind.__name__}.{name}", member, f"{level}#"))
    return "\n".join(parts)


def python_page() -> str:
    """The functions, the classes, what their methods return, and the errors."""
    exported = [getattr(shockledger, name) for name in shockledger.__all__]
    classes = sorted(
        filter(inspect.isclass, exported), key=lambda kind: (kind is not shockledger.Ledger, kind.__name__)
    )
    parts = [INTRODUCTION, *(_function(one.__name__, one, "##") for one in filter(inspect.isfunction, exported))]
    parts += [_class(kind) for kind in classes if not issubclass(kind, Exception)]
    parts += ["## Other things that `Ledger` returns\n", *(_class(kind, "###") for kind in RETURNED), "## Errors\n"]
    errors = [kind for kind in classes if issubclass(kind, Exception)]
    parts += [f"- `{kind.__name__}({kind.__bases__[0].__name__})` {_text(kind)}" for kind in errors]
    return "\n".join(parts) + "\n"
