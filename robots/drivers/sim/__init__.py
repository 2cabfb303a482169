"""The `sim` back end: profiles and worlds as a MuJoCo model."""

import importlib
import os

# MuJoCo would load a GL library on import. `rendering` does that instead, and only for a camera.
_wanted = os.environ.get("MUJOCO_GL")
os.environ["MUJOCO_GL"] = "disable"
try:
    importlib.import_module("mujoco")
finally:
    del os.environ["MUJOCO_GL"]
    if _wanted is not None:
        os.environ["MUJOCO_GL"] = _wanted
