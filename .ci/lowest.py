"""Print the lowest version that pyproject.toml allows of each run-time dependency, as requirements."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["postgresql"], *extras["redis"]):
    if ">=" not in requirement:
        sys.exit(f'pyproject.toml: "{requirement}" has no lowest version')
    print(requirement.replace(">=", "=="))
