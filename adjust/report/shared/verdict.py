"""What the verdict of any command is made of."""

from dataclasses import dataclass

PASS, CAUTION, FAIL = "pass", "caution", "fail"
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
