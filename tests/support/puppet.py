"""A model of the line protocol that does, at x = 1, whatever its parameter "act" says."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path


def say(message):
    print(json.dumps(message), flush=True)


def note(pid):
    with open("pids", "a") as file:  # in the study's folder, if it was started there
        file.write(f"{pid}\n")


def hang():
    for number in signal.SIGTERM, signal.SIGHUP, signal.SIGINT:
        signal.signal(number, signal.SIG_IGN)
    note(subprocess.Popen(["sleep", "300"]).pid)
    Path("hanging").touch()
    print("thinking hard", file=sys.stderr)
    time.sleep(300)


def be_interrupted_once():
    if not Path("interrupted").exists():
        Path("interrupted").touch()
        os.kill(os.getpid(), signal.SIGTERM)
    say({"outputs": {"y": 1}})


ACTS = {
    "raise": lambda: 1 / 0,
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "quit": lambda: sys.exit(0),
    "orphan": lambda: (note(subprocess.Popen(["sleep", "300"]).pid), os._exit(7)),
    "hang": hang,
    "interrupted": be_interrupted_once,
    "last": lambda: (say({"outputs": {"y": 1}}), sys.exit(0)),
    "chatter": lambda: (sys.stderr.write("chatter\n" * 30000), say({"outputs": {"y": 1}})),
}

note(os.getpid())
say({"name": "puppet", "revision": 1, "phases": ["low", "high"],
     "parameters": {"x": 0.5, "act": "", "n": 3, "flag": False, "free": None,
                    "size": {"default": 2, "kind": "integer", "at_least": 1},
                    "rule": {"choices": ["oja", "hebb"]}},
     "outputs": ["y", "seed", {"name": "table", "dimensions": ["row", "column"]},
                 {"name": "turns", "dimensions": ["i"], "period": 360},
                 {"name": "long", "dimensions": ["step"], "bulky": True}]})
for line in sys.stdin:
    question = json.loads(line)
    x, act = question["parameters"]["x"], question["parameters"]["act"]
    if x != 1 or not act:
        outputs = {"y": x * x, "seed": question["seed"], "table": [[x, 1, 2], [3, 4, 5]]}
        outputs["turns"] = [(340, 40)[question["realisation"] % 2]]
        if "keep" in question:
            outputs["long"] = [x] * 50000
        say({"outputs": outputs, "branches": {"low": 2, "high": x * x}})
    elif act in ACTS:
        ACTS[act]()
    elif act == "echo":
        say({"error": json.dumps([question, sys.argv[1:], os.getenv("OMPI_COMM_WORLD_SIZE")])})
    else:
        os.write(1, act.encode() + b"\n")
Path("parted").touch()
