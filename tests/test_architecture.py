"""Imports run one way, and the public names are the promised ones."""

import ast
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import degreeprior
import degreeprior_reference

#: A package may import only from the lines above its own.
LAYERS = [
    "base",
    "convex io plotting tables",
    "results submodular",
    "api",
    "inference",
    "experiments",
    "cli",
    "__init__ __main__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


@cache
def nodes(package):
    root, found = Path(package.__file__).parent, []
    for file in root.rglob("*.py"):
        room = file.relative_to(root).parts[0].removesuffix(".py")
        found += [(room, node) for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
    return found


def imported(node):
    """The dotted names that a statement imports, wherever it stands."""
    if isinstance(node, ast.ImportFrom):
        assert node.level == 0, "These tests follow only absolute imports."
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def imports(package):
    return [(room, name.split(".")) for room, node in nodes(package) for name in imported(node)]


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def test_only_the_bench_and_the_command_line_import_the_reference():
    for importer, (package, *_) in imports(degreeprior):
        assert package != "cvxpy", importer
        assert package != "degreeprior_reference" or importer in ("experiments", "cli"), importer


def test_the_toolbox_imports_one_way():
    for importer, (package, *inner) in imports(degreeprior):
        if package == "degreeprior" and inner and inner[0] in LEVEL:
            assert inner[0] == importer or LEVEL[inner[0]] < LEVEL[importer], (importer, inner)


def test_no_module_imports_itself_by_any_detour():
    root = Path(degreeprior.__file__).parent
    files = {
        ".".join(file.relative_to(root.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): file
        for file in root.rglob("*.py")
    }
    order = TopologicalSorter()
    for module, file in files.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            for name in imported(node):
                order.add(module, name if name in files else name.rpartition(".")[0])
    assert set(order.static_order()) >= {"degreeprior.results.network"}  # A circle raises.


def test_only_the_command_line_takes_the_short_cut_through_the_public_names():
    """They load on first use, from any layer, and so would hide a circle."""
    for room, node in nodes(degreeprior):
        taken = [name.removeprefix("degreeprior.") for name in imported(node)]
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("degreeprior", "dp"):
            taken.append(node.attr)
        assert room == "cli" or not set(taken) & set(degreeprior.__all__) - set(LEVEL), room


def test_the_convex_core_knows_nothing_of_tables_or_labels():
    core = ("convex",)
    for importer, (package, *inner) in imports(degreeprior):
        if importer in core:
            assert package != "pandas", importer
            assert package != "degreeprior" or inner[0] in ("base", *core), (importer, inner)


def test_the_folder_listing_is_the_layers():
    entries = Path(degreeprior.__file__).parent.iterdir()
    code = [path for path in entries if path.suffix == ".py" or (path / "__init__.py").exists()]
    assert {path.stem for path in code} == set(LEVEL)


def test_no_package_imports_anothers_private_names():
    for importer, (package, *inner) in imports(degreeprior):
        if package == "degreeprior" and inner and inner[0] != importer:
            assert not any(map(is_private, inner)), (importer, inner)


def test_no_package_reads_anothers_private_attributes():
    defined, used = defaultdict(set), defaultdict(set)
    for room, node in nodes(degreeprior):
        if isinstance(node, ast.FunctionDef):
            defined[room].add(node.name)
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            defined[room].add(getattr(node, "id", None) or node.attr)
        elif isinstance(node, ast.Attribute) and is_private(node.attr):
            used[room].add(node.attr)
    ours = set().union(*defined.values()) - {"_fields", "_replace"}  # Every named tuple's.
    for room, names in used.items():
        assert not names & (ours - defined[room]), room


def test_the_reference_takes_only_the_weights_and_the_error_types():
    # The strategies draw inputs, priors among them, and have no part in a verdict.
    taken = {
        name[1]
        for room, name in imports(degreeprior_reference)
        if name[0] == "degreeprior" and room != "strategies"
    }
    assert taken == {
        "weights",
        "OneSided",
        "InputError",
        "TooLargeError",
        "UnboundedError",
        "ConvergenceWarning",
    }


def test_every_public_name_loads_and_is_in_the_manual():
    from degreeprior import experiments, io, plotting, results, submodular

    manual = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    inner = experiments, io, plotting, results, submodular
    for module in (degreeprior, *inner, degreeprior_reference):
        for name in module.__all__:
            assert getattr(module, name).__doc__, name
            assert f"{module.__name__}.{name}\n" in manual
