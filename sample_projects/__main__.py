"""Rebuilds the sample projects that are named, or all of them."""

import importlib
import sys

from diagapp.project.storage import save_project
from sample_projects import names, sample

for name in sys.argv[1:] or names():
    save_project(importlib.import_module(f"sample_projects.{name}").build(), sample(name).path)
    print(f"Wrote {sample(name).path}")
