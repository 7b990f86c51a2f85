"""Run by a test: kills a saving process at random moments, and prints what the project then opens as."""

import json
import os
import random
import signal
import sys
import time
from pathlib import Path

import numpy as np

from diagapp.model.scan import Scan
from diagapp.project.contents import Project
from diagapp.project.storage import open_project, save_project

path, rounds = Path(sys.argv[1]), int(sys.argv[2])
scans = [Scan("far-field", [1e9], np.zeros((9000, 2)), np.full((1, 9000, 2), n), name=str(n)) for n in range(4)]
versions = [Project().with_scan(scans[0]), Project().with_scan(scans[1]).with_scan(scans[2]).with_scan(scans[3])]
save_project(versions[0], path)
start = time.perf_counter()
save_project(versions[1], path)
duration, found, torn = time.perf_counter() - start, [], 0
random.seed(0)
for _ in range(rounds):
    ready, starting = os.pipe()
    if (child := os.fork()) == 0:
        os.write(starting, b"!")
        while True:
            for version in versions:
                save_project(version, path)
    os.read(ready, 1)
    time.sleep(random.uniform(0, 3 * duration))
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    os.close(ready)
    os.close(starting)
    torn += len(list(path.parent.iterdir())) > 1
    found.append(versions.index(open_project(path)))
save_project(versions[0], path)
print(json.dumps({"found": found, "torn": torn, "left": len(list(path.parent.iterdir()))}))
