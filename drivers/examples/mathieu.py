"""A model in Python: when does a parametrically driven swing gain energy?

Mathieu's equation x'' + (a - 2 q cos 2t) x = 0 has growing solutions where the trace of its
map over one period is above 2 (they follow the drive) or below -2 (at half its frequency).
"""

import json
import math
import sys

DECLARATION = {
    "name": "mathieu",
    "revision": 1,
    "parameters": {
        "a": {"default": 3.0, "help": "squared natural frequency"},
        "q": {"default": 1.0, "help": "strength of the drive", "at_least": 0},
        "steps": {"default": 200, "help": "in one period", "kind": "integer", "at_least": 1},
    },
    "outputs": ["trace", "growth"],
    "phases": ["stable", "harmonic", "subharmonic"],
}


def trace_of_period(a: float, q: float, steps: int) -> float:
    """The equation is even in t, so the trace is 2 x(pi) for x(0) = 1, x'(0) = 0."""
    def force(t: float, x: float) -> float:
        return (2 * q * math.cos(2 * t) - a) * x

    x, v, h = 1.0, 0.0, math.pi / steps
    for step in range(steps):  # Nystrom's method of fourth order
        k1 = force(step * h, x)
        k2 = force((step + 0.5) * h, x + h * v / 2 + h * h * k1 / 8)
        k3 = force((step + 1) * h, x + h * v + h * h * k2 / 2)
        x, v = x + h * v + h * h * (k1 + 2 * k2) / 6, v + h * (k1 + 4 * k2 + k3) / 6
    return 2 * x


print(json.dumps(DECLARATION), flush=True)
for line in sys.stdin:
    trace = trace_of_period(**json.loads(line)["parameters"])
    answer = {
        "outputs": {"trace": trace, "growth": math.acosh(max(1, abs(trace) / 2)) / math.pi},
        "branches": {"stable": 2, "harmonic": trace, "subharmonic": -trace},
    }
    print(json.dumps(answer), flush=True)
