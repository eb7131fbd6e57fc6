"""What to do about a misfit, in a surveyor's words."""

from typing import TYPE_CHECKING

import numpy as np

from adjust.errors import listing
from adjust.network import Kind
from adjust.network.display import Units, error_size, place, significant
from adjust.network.exclusions import SERVED
from adjust.report.shared.verdict import MOST_NAMED
from adjust.result import Result

if TYPE_CHECKING:
    from adjust.diagnosis.diagnosis import Diagnosis, NamedCause

SLIP = "The file seems to hold a slip: correct it before using these results."
FEWEST, MOST_TRIED = 5, 2000  # of the redundancy, for variance components
_HEADLINES = {
    "many": "The observations hold many errors.",
    "several": "No single cause explains the misfit; several together do.",
    "unexplained": "The observations disagree, and no single error explains it.",
    "observation": "The observations hold a blunder.",
    "fixed_point": "A fixed point disagrees with the observations.",
    "datum_point": "A datum point has moved.",
    "centring": "A set-up was not over its mark.",
}


def cause_headline(diagnosis: "Diagnosis") -> str | None:
    """None where the sigmas are to blame."""
    if not diagnosis:
        return _HEADLINES.get(diagnosis.outcome)
    first = diagnosis.errors[0]
    kinds = {one.kind for one in (first if diagnosis.outcome == "one" else diagnosis.causes)}
    if all(one.is_slip for one in first):
        return SLIP
    if diagnosis.outcome != "one" and kinds != {"datum_point"}:
        return _HEADLINES[diagnosis.outcome]
    if all(one.is_removable for one in first):
        return _HEADLINES["observation"]
    if kinds == {"observation", "fixed_point"}:
        return "An observation or a fixed point is wrong."
    if len(kinds) > 1:
        return "The observations misfit, and the data cannot tell which of these causes it is."
    return _HEADLINES.get(first[0].kind, "The observations hold a systematic error.")


def misfit_advice(result: Result) -> list[str]:
    diagnosis, advice = result.diagnosis, []
    if result.slips:
        advice.append("Correct the slip and adjust again: it can make good observations look bad.")
    if result.overreach:
        advice.append(
            "So little is left to test that wrong coordinates would fit too, and the rejected"
            " observations may be the good ones. Look for one cause, such as exchanged names or a"
            " wrong unit; `adjust check` lists the misclosures."
        )
    if (
        diagnosis is not None
        and diagnosis.hint
        and not any(one.kind == "setup_errors" for one in diagnosis.causes)
    ):
        advice.append(diagnosis.hint)
    if diagnosis:
        return advice + _cause_advice(result, diagnosis)
    if diagnosis is not None and diagnosis.outcome == "unexplained":
        used = result.observations
        worst = used.rows[np.nanargmax(np.abs(used.w))]
        text = (
            "No known cause fits, nor a few together. The misfit is largest at the"
            f" {place(result.network, worst)}; `adjust check` lists the misclosures."
        )
        kinds = np.unique(result.network.observations.kind[used.rows[used.suspect]])
        if len(kinds) == 1 and len(result.network.observations.by_kind) > 1:
            text += f" Only {Kind(kinds[0]).label}s are suspect, so their sigmas may be too small."
        return [*advice, text]
    return advice or _scatter_advice(result)


def _cause_advice(result: Result, diagnosis: "Diagnosis") -> list[str]:
    advice, errors = [], diagnosis.errors
    for number, rivals in enumerate(errors, 1):
        lead = f"({number}) " * (len(errors) > 1)
        if not all(one.is_slip for one in rivals):  # the findings have those
            advice += [lead + one.advice + _also(result, one) for one in rivals[:MOST_NAMED]]
        if len(rivals) > 1:
            checks = ", or ".join(list(dict.fromkeys(one.check for one in rivals))[:3])
            advice.append(f"{lead}These {len(rivals):,} cannot be told apart. To decide, {checks}.")
    freedom, them = (
        result.summary.redundancy - diagnosis.freedom,
        "these errors" if errors[1:] else "the error",
    )
    if diagnosis.outcome == "several" and not any(one.is_slip for one in diagnosis.causes):
        advice.append("One cause that is not known here can look like several.")
    if diagnosis.outcome == "many":
        advice.append("These are only the largest. `--snoop` looks for all that are observations.")
    elif freedom <= 0:
        advice.append("Nothing else would be left to check this.")
    elif diagnosis.causes[0].kind != "datum_point":
        factor = significant(diagnosis.square_sum_without / freedom)
        rest = ": the rest misfits too, or the sigmas are too small" * diagnosis.leaves_scatter
        advice.append(f"With {them} put right, the variance factor would be about {factor}{rest}.")
    return advice


def _also(result: Result, cause: "NamedCause") -> str:
    return _reducing_words(result, cause.rows[0]) if cause.kind == "observation" else ""


def _reducing_words(result: Result, row: int) -> str:
    """In a plane network, an error in a zenith angle shows in the distance that it reduced."""
    table = result.network.observations
    if table.kind[row] != Kind.SLOPE_DISTANCE or SERVED not in result.excluded.values():
        return ""
    angles, ends = table.rows_of(Kind.ZENITH_ANGLE), (table.start[row], table.end[row])
    for (station, target), doubt in ((ends, ""), (ends[::-1], "may have ")):
        own = angles[(table.start[angles] == station) & (table.end[angles] == target)]
        if len(own):
            names = listing([place(result.network, angle) for angle in own.tolist()], 2)
            return f" Check also the {names}, which {doubt}made it horizontal."
    return " Check also the heights that made it horizontal."


def blunder_advice(result: Result, units: Units) -> list[str]:
    network, advice = result.network, []
    for blunder in result.blunders[:MOST_NAMED]:
        size = error_size(units, blunder.error, bool(network.observations.angular[blunder.row]))
        done = "Weighted down" if blunder.weight else "Removed"
        text = f"{done} the {place(network, blunder.row)}: it is off by {size}."
        if rivals := blunder.doubt(network):
            text += f" It cannot be told apart from {rivals}."
        advice.append(text + _reducing_words(result, blunder.row))
    if len(result.blunders) > MOST_NAMED:
        advice.append(f"The table of blunders has {len(result.blunders) - MOST_NAMED:,} more.")
    return advice


def _scatter_advice(result: Result) -> list[str]:
    test = result.global_test
    if test is None:
        return ["Measure more lines or angles: without redundancy, no blunder can show."]
    if test.passed and result.observation_test.passed:
        return []
    table = result.network.observations
    if test.outcome == "too_high" and (table.readings > 1).any() and not table.has_setup_errors:
        return [
            "Repeats do not reduce the errors of a set-up, and the file gives none."
            " Give `centring`, `instrument_height` and `target_height` under `sigmas`."
        ]
    lead = "No single observation stands out. " * (test.outcome != "too_low")
    text = (
        f"{lead}The scatter is {significant(test.variance_factor**0.5)} times what the sigmas say"
    )
    return [f"{text}; {_sigma_remedy(result)}."]


def _sigma_remedy(result: Result) -> str:
    """Variance components take an iteration to find, so a large network's are not tried here."""
    redundancy = result.summary.redundancy
    if redundancy > MOST_TRIED or (
        redundancy >= FEWEST
        and all(
            part.factor and part.settled
            for part in result.variance_components
            if part.redundancy >= 1
        )
    ):
        return "`--variance-components` estimates them anew"
    return "this network cannot estimate them anew"
