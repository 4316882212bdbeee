"""Builds the extension modules. Everything else about the package is in pyproject.toml."""

import platform
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ENGINE = "cpalign_ext.engine"
KERNEL = "cpalign_ext/kernel/kernel.cpp"
HEADERS = sorted(str(path) for path in Path("cpalign_ext").glob("*/*.hpp"))
# -fwrapv: lanes past the end of a row hold arbitrary integers until they are masked.
FLAGS = ["-std=c++17", "-fwrapv", "-fvisibility=hidden", "-pthread", "-g1"]


# The kernels unroll their own loops: -O3 makes them no faster, and much slower to compile.
KERNEL_FLAGS = ["-O2", "-ffp-contract=fast"]

VECTOR_PATHS = {"scalar": ["-DCPALIGN_SCALAR"], "baseline": []}
if platform.machine() == "x86_64":
    VECTOR_PATHS["avx2"] = ["-mavx2", "-mfma"]
    VECTOR_PATHS["avx512"] = ["-mavx512f", "-mavx512dq", "-mfma"]


class BuildWithKernels(build_ext):
    """Links one copy of the kernel for each vector path; no other code gets processor flags."""

    def build_extension(self, extension):
        if extension.name == ENGINE:
            extension.depends = [KERNEL, *HEADERS]
            with ThreadPoolExecutor() as pool:
                extension.extra_objects = list(pool.map(self.compile_kernel, VECTOR_PATHS))
        super().build_extension(extension)

    def compile_kernel(self, path):
        (compiled,) = self.compiler.compile(
            [KERNEL],
            output_dir=str(Path(self.build_temp, path)),
            macros=[("CPALIGN_KERNEL", f"{path}_kernel")],
            extra_postargs=[*FLAGS, *KERNEL_FLAGS, *VECTOR_PATHS[path]],
        )
        return compiled


extensions = [
    Extension(
        ENGINE,
        ["cpalign_ext/engine.pyx"],
        include_dirs=["cpalign_ext"],
        extra_compile_args=FLAGS,
        extra_link_args=["-pthread"],
        language="c++",
    ),
    *(
        Extension(f"cpalign_ext.{name}", [f"cpalign_ext/{name}.pyx"])
        for name in ("text", "edits", "mapping", "claims", "scan")
    ),
    Extension(
        "cpalign_ext.local",
        ["cpalign_ext/local.pyx"],
        depends=HEADERS,
        include_dirs=["cpalign_ext"],
        extra_compile_args=FLAGS,
        language="c++",
    ),
]

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", language_level=3),
    cmdclass={"build_ext": BuildWithKernels},
)
