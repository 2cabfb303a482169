"""The stand-in `controller` package. Importing it afresh stands for a new process."""

import os
import sys

from support.webots.nodes import *  # noqa: F403
from support.webots.world import Webots


class Robot:
    created = None

    def __init__(self):
        if Robot.created:
            print("Error: only one Robot instance can be created per process.", file=sys.stderr)
            return
        Robot.created = self
        self._world = Webots.running
        self._body = self._world.admit(os.environ.get("WEBOTS_CONTROLLER_URL", ""))

    def getName(self):
        return self._body.name

    def getSupervisor(self):
        return self._world.supervisor

    def getSynchronization(self):
        return self._world.synchronization

    def getBasicTimeStep(self):
        return float(self._world.basic_step)

    def getTime(self):
        return self._world.milliseconds / 1000

    def getNumberOfDevices(self):
        return len(self._body.devices)

    def getDeviceByIndex(self, index):
        return list(self._body.devices.values())[index]

    def step(self, time_step=None):
        return self._world.step(self._body.name, time_step or self._world.basic_step)


class Supervisor(Robot):
    def getRoot(self):
        self._world.expect(self._world.supervisor, "getRoot() needs a supervisor")
        return self._world.root()
