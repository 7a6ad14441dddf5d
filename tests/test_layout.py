"""The rules that keep the parts apart."""

import ast
from pathlib import Path

import pytest

import hub

ROOT = Path(__file__).parent.parent
GATEWAYS = sorted(path.parent.name for path in ROOT.glob("gateways/*/__init__.py"))


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_the_core_imports_no_gateway():
    assert {name.split(".")[0] for name in imports("hub")} & {"hub", "gateways"} == {"hub"}


@pytest.mark.parametrize("gateway", GATEWAYS)
def test_no_gateway_imports_another(gateway):
    names = imports(f"gateways/{gateway}")
    assert {name.split(".")[1] for name in names if name.startswith("gateways.")} == {gateway}


def test_mopp_imports_only_what_a_third_party_may():
    used = {
        name.removeprefix("hub.") for name in imports("gateways/mopp") if name.startswith("hub")
    }
    assert used and used <= set(hub.__all__)


def test_every_public_name_is_in_the_guide():
    guide = (ROOT / "docs/writing-a-gateway.md").read_text()
    assert [name for name in hub.__all__ if f"`{name}" not in guide] == []
