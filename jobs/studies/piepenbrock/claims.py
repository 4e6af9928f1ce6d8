"""What Piepenbrock and Obermayer (1998) state, beside what the studies give.

The paper prints no value of beta, so most claims are about the order of events.
"""

from pathlib import Path

import numpy as np

from phasesweep import Result
from phasesweep.claims import Claim


def share(point: Result, *phases: str) -> tuple[str, bool]:
    """How many realisations end in one of these phases, and whether most do."""
    hits = np.isin(point.samples("phase")[point.samples("status") == "ok"], phases)
    return f"{hits.sum()} of {hits.size} runs", bool(hits.mean() > 0.5)


def onset(line: Result, phase: str) -> float:
    """Where a phase begins along a searched line."""
    return next((crossing.at for crossing in line.crossings if crossing.above == phase), np.nan)


def limits(results: Path) -> list[Claim]:
    ends, pinning = Result(results / "limits.h5"), Result(results / "pinning.h5")
    linear, winner = (ends.at(competition=kind, start="constant") for kind in ("linear", "winner"))
    free, is_unstable = share(pinning.at(centres="continuous"), "C", "Cd")
    pinned = share(pinning.at(centres="grid"), "C", "Cd")[0]
    return [
        Claim("linear limit", "uniform weights", *share(linear, "A")),
        Claim("winner-take-all limit, constant start", "localised ocular fields, often defects",
              *share(winner, "C", "Cd")),
        Claim("winner-take-all limit of eq. 5, binocular start", "turns ocular",
              f"{free}; with grid centres {pinned}", is_unstable)]


def first_transition(results: Path) -> list[Claim]:
    found = []
    for rule, line in Result(results / "beta-star.h5").each("rule"):
        theory = Result(results / "continuum.h5").at(rule=rule, sigma2=2.25)
        exact, formula = theory["beta_star"], theory["beta_star_continuum"]
        zero, = line.crossings
        found += [
            Claim(f"beta* of eq. {rule}", f"{formula:.6f} by its formula", f"{exact:.6f}",
                  abs(exact / formula - 1) < 1e-5),
            Claim(f"uniform weights fail under eq. {rule}", "at beta*",
                  f"{zero.at:.3f} beta* ({zero.lower:.3f} to {zero.upper:.3f})",
                  abs(zero.at - 1) < 0.015)]
    localised = onset(Result(results / "rule-1.h5").at(start="topographic"), "B")
    literal = Result(results / "calibration.h5").at(calibration="literal", beta_ratio=0.8)
    return found + [
        Claim("fields localise in Fig. 3", "at beta*", f"{localised:.2f} beta*",
              0.9 <= localised <= 1.05),
        Claim("fields at 0.8 beta*, with the rate as worded", "flat",
              f"size {literal['rf_size']:.1f}, not yet relaxed", literal.phase == "A")]


def rising_onset(point: Result, level: float = 0.25) -> float:
    """The first beta / beta* of a ramp at which the mean dominance passes the level."""
    passed = point.array("ramp_beta")[point.array("ramp_od") > level]
    return float(passed[0] / point["beta_star"]) if passed.size else np.nan


def stripes(results: Path) -> list[Claim]:
    online, batch = Result(results / "rule-1.h5"), Result(results / "beta-plus.h5")
    beta_plus = onset(online.at(start="stripes"), "C")
    strong, weak = (onset(batch.at(rule="1", eye=eye), "od>0.1") for eye in (0.35, 0.375))
    rates, onsets = zip(*((rate, rising_onset(point))
                          for rate, point in Result(results / "hysteresis.h5").each("rate")))
    return [
        Claim("stripes are stable in Fig. 3", "above a beta+ > beta*",
              f"{beta_plus:.2f} beta*; batch limit {strong:.2f}", beta_plus > 1),
        Claim("binocular map above beta+", "stays stable",
              *share(online.at(start="topographic", beta_ratio=5), "B")),
        Claim("beta+ as the eyes decorrelate", "falls",
              f"{strong:.2f} beta* at eye 0.35, {weak:.2f} at 0.375", weak < strong),
        Claim("stripes on a rising ramp", "above beta+, later at small rates",
              ", ".join(f"{at:.0f}" for at in onsets) + " beta* at rates "
              + ", ".join(f"{rate:g}" for rate in rates),
              bool((np.diff([*onsets, beta_plus]) < 0).all()))]


def costs(results: Path) -> list[Claim]:
    states = Result(results / "costs.h5")
    binocular, striped, banded = (states.at(start=start, stripes_y=cycles) for start, cycles in
                                  (("topographic", 1), ("stripes", 1), ("stripes", 0)))
    with_stripes, without = (state.at(beta_ratio=4)["cost"] for state in (striped, binocular))
    beta_plus = onset(Result(results / "beta-plus.h5").at(rule="5", eye=0.425), "od>0.1")
    is_preferred = (banded["od"] > 0.1) & (banded["cost"] < binocular["cost"])
    first = states["beta_ratio"][is_preferred].min(initial=np.inf)
    return [
        Claim("cost of stripes under eq. 5, at 4 beta*", "below the binocular map's",
              f"{with_stripes:.4f} against {without:.4f}", with_stripes < without),
        Claim("first ocular state of lower cost", "at beta+",
              f"two bands at {first:g} beta*; beta+ is {beta_plus:.2f} beta*", first >= beta_plus)]


def eyes(results: Path) -> list[Claim]:
    critical = Result(results / "continuum.h5").at(rule="1", sigma2=2.25)["eye_critical"]
    line = Result(results / "anti-correlated.h5")
    ocular, localised = onset(line, "M"), onset(line, "Cd")
    theory = Result(results / "theory.h5").at(eye=line.parameters["eye"])
    unstable = theory["beta_od"] / theory["beta_star"]
    return [
        Claim("first instability of correlated eyes", "does not depend on eye",
              f"ocular above eye = {critical:.4f}", critical >= 0.5),
        Claim("anti-correlated eyes (0.75), order of events", "ocular first, then localised",
              f"{ocular:.2f} beta*, then {localised:.2f} beta*", ocular < localised),
        Claim("anti-correlated eyes turn ocular", "around beta = 0",
              f"only above {unstable:.3f} beta*", line.at(beta_ratio=0.05).phase == "M"),
        Claim("their fields localise", "at beta*", f"{localised:.2f} beta*",
              0.9 <= localised <= 1.05)]


def claims(results: Path) -> list[Claim]:
    return [claim for group in (limits, first_transition, stripes, costs, eyes)
            for claim in group(results)]
