"""Compiles the exported structure on standard input into ipopt.so and fatrop.so, in the working directory."""
import json
import os
import resource
import subprocess
import sys

import casadi as ca
from assembly import Assembly
from kernels import Kernels

# On larger files, -O2 takes many minutes.
MOST_BYTES_FOR_O2 = 4e6


def gcc_seconds():
    """Processor time, which other work on the machine hardly changes."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compile_library(name, functions, libraries=()):
    generator = ca.CodeGenerator(f"{name}.c")
    for function in functions:
        generator.add(function)
    generator.generate()
    size, began = os.path.getsize(f"{name}.c"), gcc_seconds()
    level = "-O2" if size < MOST_BYTES_FOR_O2 else "-O1"
    flags = [level, "-march=native", "-fno-math-errno", "-fno-semantic-interposition", "-shared", "-fPIC"]
    subprocess.run(["gcc", *flags, f"{name}.c", *libraries, "-o", f"{name}.so", "-lm"], check=True)
    return {"bytes": size, "level": level, "seconds": gcc_seconds() - began}


def main():
    structure = json.load(sys.stdin)
    kernels = [Kernels(index, kind) for index, kind in enumerate(structure["kinds"])]
    loops = {run["kind"]: kernels[run["kind"]].loops(run["count"]) for run in structure["runs"]}
    # The kernels are nearly all of the code, so both peers link to one copy.
    costs = {"kernels": compile_library("kernels", [f for each in loops.values() for f in each.values()])}
    library = os.path.abspath("kernels.so")
    linked = {kind: {name: ca.external(f.name(), library) for name, f in each.items()} for kind, each in loops.items()}
    assembly = Assembly(structure, kernels, linked)
    for peer in ("ipopt", "fatrop"):
        costs[peer] = compile_library(peer, assembly.functions(peer), [library])
    print(json.dumps(costs))


if __name__ == "__main__":
    main()
