"""A contract for import-linter, which itself sees modules and not the names taken from them."""

import ast
import functools
import re
from pathlib import Path

from importlinter import Contract, ContractCheck, output

# These have no underscore, but their libraries call them internal.
_INTERNAL = r"(numba|numpy|pandas)\.core\.(?!errors\b)|numba\.(np|cpython|misc)\.|pyarrow\.lib\."


class PlainImports(Contract):
    """No module imports a private name or module, or reaches up to a package that holds it.

    That goes for libraries too. Ruff's rule SLF refuses a private attribute.
    """

    def check(self, graph, verbose):
        faults = [
            f"{importer}, line {line['line_number']}: {line['line_contents']}"
            for importer in sorted(graph.modules)
            for imported in graph.find_modules_directly_imported_by(importer)
            for line in graph.get_import_details(importer=importer, imported=imported)
            if importer.startswith(f"{imported}.") or _takes_private(importer, line["line_number"])
        ]
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault)


def _takes_private(module, line):
    return any(
        re.search(rf"(^|\.)_(?!_)|^({_INTERNAL})", name)
        for node in _imports(module)
        if node.lineno == line
        for name in (
            f"{getattr(node, 'module', '') or ''}.{a.name}".lstrip(".") for a in node.names
        )
    )


@functools.cache
def _imports(module):
    stem = Path(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
