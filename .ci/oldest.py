"""Print each dependency pinned at its declared lower bound, as a file of pip's constraints."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    name, bound = requirement.split(">=")
    print(f"{name}=={bound.partition(',')[0]}")
