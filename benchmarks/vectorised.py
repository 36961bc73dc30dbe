"""Vector and scalar arithmetic in each kernel's assembly, on x86: `python -m benchmarks.vectorised`.

A loop that vectorises keeps a scalar copy for its remainder, so look for kernels with no vector
instructions at all.
"""

import re
import sys

import alm
import alm.compiled

# Cached machine code cannot be shown.
alm.compiled._cache_folder = lambda package: None

ARITHMETIC = r"\bv?(?:add|sub|mul|div|sqrt|min|max|cmp\w*|fn?m(?:add|sub)\d+)"


def main() -> None:
    for example in ("quickstart", "transition-plan"):
        alm.simulate(alm.load_study(example, ["scenarios=256", "years=5", "sweep={}"]))
    print(f"{'kernel':75}{'vector':>8}{'scalar':>8}")
    for module_name, module in sorted(sys.modules.items()):
        for name, kernel in vars(module).items() if module_name.startswith("alm.") else ():
            if (
                getattr(kernel, "signatures", None)
                and kernel.py_func.__module__ == module_name
                and not kernel.targetoptions.get("forceinline")
            ):
                assembly = kernel.inspect_asm(kernel.signatures[0])
                vector, scalar = (
                    len(re.findall(ARITHMETIC + kind, assembly)) for kind in (r"p[sd]\b", r"s[sd]\b")
                )
                print(f"{module_name + '.' + name:75}{vector:8}{scalar:8}")


if __name__ == "__main__":
    main()
