"""`python -m microcarlo` is the `microcarlo` command."""

import sys
from importlib import import_module

sys.exit(import_module("microcarlo.experiments.cli").main())
