"""Builds the extension modules. Everything else about the package is in pyproject.toml."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

ENGINE = "cpalign_ext.engine"
KERNEL = "cpalign_ext/kernel/kernel.cpp"
HEADERS = sorted(str(path) for path in Path("cpalign_ext").glob("*/*.hpp"))
# -fwrapv: lanes past the end of a row hold arbitrary integers until they are masked.
FLAGS = ["-std=c++17", "-fwrapv", "-fvisibility=hidden", "-pthread", "-g1", "-Wall", "-Wextra"]
# The kernels unroll their own loops: -O3 makes them no faster, and much slower to compile.
KERNEL_FLAGS = ["-O2", "-ffp-contract=fast"]

PORTABLE_PATHS = {"scalar": ["-DCPALIGN_SCALAR"], "baseline": []}
AVX_PATHS = {"avx2": ["-mavx2", "-mfma"], "avx512": ["-mavx512f", "-mavx512dq", "-mfma"]}
X86_PROBE = """
#ifndef __x86_64__
#error This is only a probe. The target is not x86-64, so the AVX kernels are left out.
#endif
"""


class BuildWithKernels(build_ext):
    """Links one copy of the kernel for each vector path; no other code gets processor flags."""

    def build_extension(self, extension):
        if extension.name == ENGINE:
            extension.depends = [KERNEL, *HEADERS]
            paths = dict(PORTABLE_PATHS)
            if self.targets_x86_64():
                paths |= AVX_PATHS
                extension.define_macros.append(("CPALIGN_AVX_KERNELS", None))
            with ThreadPoolExecutor() as pool:
                extension.extra_objects = list(pool.map(self.compile_kernel, paths, paths.values()))
        super().build_extension(extension)

    def targets_x86_64(self):
        """Asks the compiler, since in a cross build this machine's processor is not the target."""
        probe = Path(self.build_temp, "probe.cpp")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text(X86_PROBE)
        try:
            self.compiler.compile([str(probe)], output_dir=self.build_temp)
        except CompileError:
            return False
        return True

    def compile_kernel(self, path, processor_flags):
        (compiled,) = self.compiler.compile(
            [KERNEL],
            output_dir=str(Path(self.build_temp, path)),
            macros=[("CPALIGN_KERNEL", f"{path}_kernel")],
            extra_postargs=[*FLAGS, *KERNEL_FLAGS, *processor_flags],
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
        for name in ("columns", "cigars", "sam", "name_table")
    ),
]

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", language_level=3),
    cmdclass={"build_ext": BuildWithKernels},
)
