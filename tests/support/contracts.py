"""A contract for import-linter, which itself sees modules and not the names taken from them."""

import ast
import re
from pathlib import Path

from importlinter import Contract, ContractCheck, output


class PlainImports(Contract):
    """No module imports a private name or module, or reaches up to a package that holds it."""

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
    stem = Path(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    statements = [
        node
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level and node.lineno == line
    ]
    names = [f"{node.module}.{alias.name}" for node in statements for alias in node.names]
    return any(re.search(r"(^|\.)_(?!_)", name) for name in names)
