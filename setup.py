"""Builds libpacblock into the Python package. pyproject.toml has the rest."""
import os

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext


class BuildLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + ".so"

    def build_extension(self, ext: Extension) -> None:
        self.spawn(["sh", "libpacblock/build.sh", self.get_ext_fullpath(ext.name)])


setup(
    ext_modules=[Extension("pacblock.libpacblock", sources=[])],
    cmdclass={"build_ext": BuildLibrary},
    # ctypes loads the library, so one wheel serves every Python.
    options={"bdist_wheel": {"py_limited_api": "cp310"}, "build": {"build_base": "bin/python"}},
)
