import ast

import adjust
from tests.support import ROOT

STAGES = [
    "arrays", "collector", "errors", "interruption", "progress", "threads",
    "network", "fieldwork", "geodesy", "formats", "reductions",
    "sparse", "problem", "parametric", "conditions", "adjustment", "quality", "diagnosis", "result",
    "planning", "deformation", "report", "api", "comparing", "cli", "__main__",
]  # fmt: skip


def imported_stages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "adjust")


def test_imports_point_only_to_earlier_stages():
    for path in (ROOT / "adjust").rglob("*.py"):
        stage = path.relative_to(ROOT / "adjust").parts[0].removesuffix(".py")
        if stage != "__init__":
            allowed = (
                STAGES[: STAGES.index(stage) + 1]
                if stage != "sparse"
                else ["arrays", "threads", stage]
            )
            assert set(imported_stages(path)) <= set(allowed), path


def test_geodesy_knows_no_network():
    for path in (ROOT / "adjust" / "geodesy").glob("*.py"):
        assert "from adjust.network import" not in path.read_text(encoding="utf-8"), path


def test_every_public_name_resolves():
    assert all(callable(getattr(adjust, name)) for name in adjust.__all__)
