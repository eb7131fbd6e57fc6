"""What the verdict of any command is made of."""

from dataclasses import dataclass

from adjust.report.shared.text import wrapped

PASS, CAUTION, FAIL = "pass", "caution", "fail"
ASIDE = "aside"  # worth knowing, and no reason for caution
MARKS = {PASS: "ok", CAUTION: "note", ASIDE: "note", FAIL: "FAIL"}
MOST_NAMED = 5


@dataclass(frozen=True)
class Finding:
    status: str
    title: str
    text: str


@dataclass(frozen=True)
class Verdict:
    headline: str
    advice: list[str]
    findings: list[Finding]

    @property
    def status(self) -> str:
        return worst_status(self.findings)


def worst_status(findings: list[Finding]) -> str:
    statuses = {finding.status for finding in findings}
    return next((status for status in (FAIL, CAUTION) if status in statuses), PASS)


def verdict_text(verdict: Verdict) -> str:
    width = max((len(finding.title) for finding in verdict.findings), default=0)
    findings = [
        wrapped(finding.text, f"  {MARKS[finding.status]:<4}  {finding.title:<{width}}  ")
        for finding in verdict.findings
    ]
    advice = [wrapped(line, "  - ") for line in verdict.advice]
    return "\n".join([verdict.headline, *findings, *([""] if advice else []), *advice])
