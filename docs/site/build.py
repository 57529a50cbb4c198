"""Build the manual as a site that needs no network: python docs/site/build.py [FOLDER]

The pages are copied as they stand in the repository, so their links hold in both. The side bar
follows docs/README.md. A broken link, or a page that the contents leave out, fails the build.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import reference
from sphinx.cmd.build import build_main

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def toctree(caption, entries):
    return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(entries) + "\n```\n"


def stage(source):
    ignore = shutil.ignore_patterns("runs", "site", "__pycache__")
    for folder in ("docs", "results", "examples"):
        shutil.copytree(ROOT / folder, source / folder, ignore=ignore)
    for tables in source.glob("results/*/tables.md"):
        _prepend(tables, "---\norphan: true\nnosearch: true\n---\n")
    _prepend(source / "docs/README.md", "---\norphan: true\n---\n")

    generated = {f"reference/{name}.md": text for name, text in reference.pages().items()}
    (source / "reference").mkdir()
    for name, text in generated.items():
        (source / name).write_text(text, encoding="utf-8")

    home = (ROOT / "README.md").read_text(encoding="utf-8")
    for section in (ROOT / "docs/README.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        links = re.findall(r"^\| \[(.+?)\]\((.+?\.md)\)", section, re.MULTILINE)
        entries = [f"{title} <docs/{path}>" for title, path in links]
        home += toctree(caption, [*entries, *(generated if caption == "Reference" else ())])
    (source / "README.md").write_text(home, encoding="utf-8")


def _prepend(path, text):
    path.write_text(text + path.read_text(encoding="utf-8"), encoding="utf-8")


def build(out):
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        stage(source)
        strict = ["--quiet", "--nitpicky", "--fail-on-warning"]
        status = build_main([*strict, "-c", str(HERE), "-d", scratch, str(source), str(out)])
    if status == 0:
        shutil.copy(out / "README.html", out / "index.html")
        print(f"Open {out / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "site"))
