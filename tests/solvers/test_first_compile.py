"""What a solve shows while its kernels are not in the cache."""

import threading
from dataclasses import replace

import pytest

from rdcmccc import load_sample, solve, verify
from rdcmccc.runtime import compiled, kernel_cache
from rdcmccc.solvers import prepare
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.feasibility.router import Router
from tests.solvers.problems import mixed_problem


@pytest.fixture
def children(monkeypatch):
    """An empty cache. The compiles that are started for it never end, and are listed."""
    started = []

    class Compile:
        done = False

        def __init__(self, _, *args):
            started.append(args)

        def receive(self, *_):
            return []

        def __enter__(self):
            return self

        def __exit__(self, *_):
            pass

    monkeypatch.setattr(kernel_cache, "is_complete", lambda _: False)
    monkeypatch.setattr(compiled, "_loaded", set())
    for module in (compiled, prepare):
        monkeypatch.setattr(module, "Child", Compile)
    return started


@pytest.mark.parametrize("faults", [0, 1])
@pytest.mark.parametrize("sample", ["tucson", "corridors"])
def test_a_verified_design_comes_before_the_compile_ends(sample, faults, children):
    stop, shown = threading.Event(), []

    def watch(progress):
        if progress.compiling and progress.cost is not None:
            shown.append(progress.design())
            stop.set()

    design = solve(replace(load_sample(sample), faults=faults), on_progress=watch, stop=stop)
    assert design.found and verify(design) == []
    assert design.status == "optimal" or (shown[0].found and design.cost <= shown[0].cost)


@pytest.mark.parametrize("cores", [1, 2, 64])
def test_each_core_starts_on_kernels_of_its_own_and_none_is_left_out(cores, children, monkeypatch):
    monkeypatch.setattr(prepare, "core_count", lambda: cores)
    with prepare.compiling_meanwhile(None):
        lists = [modules for modules, *_ in children]
    modules = {module for own in lists for module in own}
    assert len({own[0] for own in lists}) == min(cores, len(modules))
    assert {"rdcmccc.solvers.search", "rdcmccc.solvers.feasibility.router"} < modules
    assert all(
        own == sorted(own, key=lambda module: ".trees." in module) for own in lists
    )  # few first solves are trees


@pytest.mark.parametrize("seed", range(12))
def test_the_router_gives_the_same_routes_as_plain_python(seed):
    instance = Instance(mixed_problem(seed))
    routers = [Router(instance, instance.all_links, interpreted=interpreted) for interpreted in (False, True)]
    for pmu in instance.pmus:
        one, other = (router.improve(pmu, router.first_try(pmu), bool) for router in routers)
        assert one == other
