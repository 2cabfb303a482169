"""What `treebot doctor` says of OpenGL."""

import mujoco

from .rendering import _gl_context


def gl() -> str:
    """How cameras will be rendered. Raises DeviceError, with the remedy, where they cannot be."""
    context = _gl_context()
    try:
        empty = mujoco.MjModel.from_xml_string("<mujoco/>")
        mujoco.MjrContext(empty, mujoco.mjtFontScale.mjFONTSCALE_50).free()
    finally:
        context.free()
    platform = type(context).__module__.split(".")[1]
    return f"{platform}, with MuJoCo {mujoco.__version__}"
