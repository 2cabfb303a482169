"""Maps the top-level folders under the one import name, `treebot`. The rest is in pyproject."""

from setuptools import find_packages, setup

FOLDERS = {"treebot": "treebot"} | {
    f"treebot.{folder}": folder
    for folder in ("behaviours", "robots", "missions", "trees", "config")
}
DATA = ["yaml", "csv", "png", "pgm", "html", "css", "js", "txt", "typed"]

setup(
    package_dir=FOLDERS,
    packages=[
        name
        for package, folder in FOLDERS.items()
        for name in [package, *(f"{package}.{inner}" for inner in find_packages(folder))]
    ],
    package_data={package: [f"**/*.{suffix}" for suffix in DATA] for package in FOLDERS},
)
