"""A paper's statement beside our result, as `jobs/reproduce` tabulates them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    what: str
    paper: str
    ours: str
    agrees: bool


def number(what: str, paper: float, ours: float, tolerance: float, digits: int = 4) -> Claim:
    """A printed number, which ours meets if it lies within the absolute tolerance."""
    return Claim(what, f"{paper:g}", f"{ours:.{digits}g}", bool(abs(ours - paper) <= tolerance))
