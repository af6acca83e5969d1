"""Compiles every `.pyx` under `src`. All other metadata is in pyproject.toml.

ABIP_OPENMP=0 builds without threads. ABIP_CHECKED=1 builds with bounds checks, for debugging and fuzzing.
"""

import os
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

CHECKED = os.environ.get("ABIP_CHECKED") == "1"
# Cython's memoryview support is compiled once, into this module, instead of into every kernel.
SHARED = "abip._cyutility"
# Neither flag changes a result: they let loops with a square root or a comparison be vectorised.
GCC_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        openmp = ["/openmp"] if msvc else ["-fopenmp"]
        if os.environ.get("ABIP_OPENMP") == "0" or not self._links(openmp):
            openmp = []
        for extension in self.extensions:
            extension.extra_compile_args = openmp + ([] if msvc else GCC_FLAGS)
            threaded = extension.name.startswith("abip.linalg.")  # see that package's __init__
            extension.extra_link_args = openmp if threaded and not msvc else []
        super().build_extensions()

    def _links(self, flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], output_dir=folder, extra_postargs=flags)
                self.compiler.link_executable(objects, "probe", output_dir=folder, extra_postargs=flags)
            except (CompileError, LinkError):
                return False
        return True


def kernels() -> list[Extension]:
    return [
        Extension(".".join(path.relative_to("src").with_suffix("").parts), [path.as_posix()])
        for path in sorted(Path("src").rglob("*.pyx"))
    ]


if __name__ == "__main__":
    setup(
        cmdclass={"build_ext": BuildKernels},
        ext_modules=cythonize(
            [*kernels(), Extension(SHARED, ["src/abip/_cyutility.c"])],
            include_path=["src"],
            shared_utility_qualified_name=SHARED,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
            },
        ),
    )
