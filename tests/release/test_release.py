"""A program written against a release keeps working. Never edit the pins, COMMIT.json."""

import json
import pickle
from pathlib import Path

import pytest
from surface import commands, describe, resolve, written

import degreeprior as dp
from degreeprior.experiments import simulate

RELEASES = [json.loads(pin.read_bytes()) for pin in sorted(Path(__file__).parent.glob("*.json"))]


def pinned(part):
    """Map each name in a part of the pins to what every release that had it says of it."""
    names = {name: None for release in RELEASES for name in release[part]}
    return {name: [r[part][name] for r in RELEASES if name in r[part]] for name in names}


NAMES, MODULES, COMMANDS, WRITTEN = map(pinned, ("names", "modules", "commands", "written"))


def accepts_every_call(now, then):
    """Tell whether each old parameter keeps its place and default, and new ones are optional."""

    def positional(parameters):
        return [name for name, kind, _ in parameters if kind != "KEYWORD_ONLY"]

    defaults, old = {name: default for name, _, default in now}, {name for name, *_ in then}
    return (
        positional(now)[: len(positional(then))] == positional(then)
        and all(name in defaults and value in (None, defaults[name]) for name, _, value in then)
        and all(name in old or value or kind.startswith("VAR") for name, kind, value in now)
    )


@pytest.mark.parametrize(
    ("now", "accepted"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, True),
        (lambda a=0, b=1: 0, True),
        (lambda a, b=2: 0, False),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, *, b=1: 0, False),
        (lambda a, b=1, *, c: 0, False),
        (lambda a: 0, False),
    ],
)
def test_the_comparison_allows_only_additions(now, accepted):
    then = describe(lambda a, b=1: 0)["parameters"]
    assert accepts_every_call(describe(now)["parameters"], then) == accepted


@pytest.mark.parametrize("name", NAMES)
def test_a_released_name_keeps_its_signature_and_members(name):
    now = describe(resolve(name))
    for then in NAMES[name]:
        assert not then["parameters"] or accepts_every_call(now["parameters"], then["parameters"])
        for part in ("bases", "attributes"):
            assert set(then.get(part, ())) <= set(now.get(part, ()))
        for method, parameters in then.get("methods", {}).items():
            assert accepts_every_call(now["methods"][method], parameters), method


def test_a_released_name_is_still_found_where_pickles_and_deep_imports_look():
    for name, modules in MODULES.items():
        for module in modules:
            assert resolve(f"{module}.{name.rpartition('.')[2]}") is resolve(name)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_released_command_keeps_its_flags(command):
    now = commands()[command]
    for then in COMMANDS[command]:
        for flag, old in then.items():
            new = now[flag]
            assert (new["default"], new["switch"]) == (old["default"], old["switch"]), flag
            assert new["multiple"] >= old["multiple"], flag
            assert not new["choices"] or set(old["choices"]) <= set(new["choices"]), flag
        assert all(then.get(flag, {}).get("required") for flag in now if now[flag]["required"])


@pytest.mark.slow
@pytest.mark.parametrize("options", WRITTEN)
def test_out_still_writes_every_file_column_and_key(options, blank_pictures):
    now = written(options)
    for then in WRITTEN[options]:
        for file, keys in then.items():
            assert set(keys) <= set(now[file]), file
            if file.endswith(".csv"):
                assert now[file][: len(keys)] == keys


def test_a_moved_module_is_the_same_module_under_its_released_name():
    import degreeprior.errors as by_import

    from degreeprior.base import errors

    assert by_import is errors is dp.errors
    assert dp.priors.SqrtPrior is dp.SqrtPrior


def test_an_estimator_pickled_without_the_newer_attributes_still_works():
    data = simulate("chain", 5, 200, strengths="strong").data
    model = dp.ScaleFreeGraphicalLasso(0.02).fit(data)
    edges = model.edges()
    del model.edge_penalty, model.network_._measure
    loaded = pickle.loads(pickle.dumps(model))
    assert loaded.edges().equals(edges)
    assert loaded.fit(data).edges().equals(edges)
