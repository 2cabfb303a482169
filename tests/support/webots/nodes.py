"""The stand-in's devices and scene nodes.

Each public method has the name and the signature of one in Webots' own class of the same name,
and there are only those that the driver calls. Misuse that Webots warns of is a complaint.
"""

import math
from types import SimpleNamespace

import numpy as np

NAN3 = [math.nan] * 3


class Device:
    def __init__(self, world, name, **fields):
        self._world, self._name = world, name
        self.__dict__.update({f"_{key}": value for key, value in fields.items()})

    def getName(self):
        return self._name


class Sensor(Device):
    """`_measure` gives the value, which is `_blank` until a sampling period has passed."""

    _blank = math.nan
    _ready_at = math.inf

    def enable(self, p):
        assert isinstance(p, int), "ctypes would refuse a float"
        self._world.expect(p > 0 and p % self._world.basic_step == 0, f"enable({p})")
        self._ready_at = self._world.milliseconds + p

    def _value(self):
        world = self._world
        world.expect(self._ready_at < math.inf, f"{self._name} is read but not enabled")
        with world.lock:
            return self._measure() if world.milliseconds >= self._ready_at else self._blank


class PositionSensor(Sensor):
    def getValue(self):
        return self._value()


class Motor(Device):
    """In position mode at first, with its velocity at the most."""

    _position = 0.0
    _max_force = 100.0

    def __init__(self, world, name, max_velocity, encoder):
        super().__init__(world, name, max_velocity=max_velocity, encoder=encoder)
        self._velocity = max_velocity

    def setPosition(self, position):
        self._position = position

    def setVelocity(self, velocity):
        allowed = -self._max_velocity if math.isinf(self._position) else 0.0
        fits = allowed - 1e-9 <= velocity <= self._max_velocity + 1e-9
        self._world.expect(fits, f"{self._name}.setVelocity({velocity})")
        self._velocity = velocity

    def setAvailableForce(self, force):
        self._world.expect(0 <= force <= self._max_force, f"setAvailableForce({force})")

    def getMaxVelocity(self):
        return self._max_velocity

    def getMaxForce(self):
        return self._max_force

    def getPositionSensor(self):
        return self._encoder


class DistanceSensor(Sensor):
    def getValue(self):
        return self._value()

    def getLookupTable(self):
        return [float(number) for row in self._table for number in row]

    def _measure(self):
        metres, values, noises = zip(*self._table, strict=True)
        distance = min(self._sense(), metres[-1])
        noise = np.interp(distance, metres, noises) * self._world.rng.standard_normal()
        return float(np.interp(distance, metres, values) * (1 + noise))


class Lidar(Sensor):
    _cloud = False

    def enablePointCloud(self):
        self._cloud = True

    def disablePointCloud(self):
        self._cloud = False

    def getLayerPointCloud(self, layer):
        self._world.expect(self._cloud, "the point cloud is read but not enabled")
        ranges = self._value()[layer * self._resolution :]
        return [
            SimpleNamespace(x=r * math.cos(bearing), y=r * math.sin(bearing))
            for r, bearing in zip(ranges, self._bearings, strict=False)
        ]

    def getRangeImage(self):
        return self._value()

    def getHorizontalResolution(self):
        return self._resolution

    def getFov(self):
        return self._fov


class Camera(Sensor):
    _blank = None

    def getImage(self):
        if (image := self._value()) is None:
            raise ValueError("NULL pointer access")
        return np.dstack((image, np.full(image.shape[:2], 255, np.uint8))).tobytes()

    def getWidth(self):
        return self._width

    def getHeight(self):
        return self._height

    def getFov(self):
        return self._fov


class GPS(Sensor):
    _blank = NAN3
    _system = 0

    def getValues(self):
        return self._value()

    def getCoordinateSystem(self):
        return self._system


class Compass(Sensor):
    _blank = NAN3

    def getValues(self):
        return self._value()

    def getLookupTable(self):
        return []


class Gyro(Sensor):
    """It reports in the counts of the e-puck's."""

    _blank = NAN3
    _limit = 13.315805

    def getValues(self):
        return [rate * 100_000 / self._limit for rate in self._value()]

    def getLookupTable(self):
        return [-self._limit, -100_000.0, 0.0, self._limit, 100_000.0, 0.0]


class TouchSensor(Sensor):
    def getValue(self):
        return self._value()


class LED(Device):
    _state = 0

    def set(self, v):
        self._state = int(v)


class Emitter(Device):
    _channel = 0

    def send(self, message, length=None):
        data = message.encode()[: len(message)] if isinstance(message, str) else message[:length]
        self._world.in_the_air.append((self._robot, self._channel, data))

    def setChannel(self, channel):
        self._channel = channel


class Receiver(Sensor):
    _channel = 0

    def getQueueLength(self):
        return len(self._queue)

    def getBytes(self):
        return self._queue[0]

    def nextPacket(self):
        self._queue.pop(0)

    def setChannel(self, channel):
        self._channel = channel


class Field:
    def __init__(self, type_name, value):
        self._type_name, self._value = type_name, value

    def getTypeName(self):
        return self._type_name

    def getCount(self):
        return len(self._value)

    def getMFNode(self, index):
        return self._value[index]

    def getSFVec3f(self):
        return self._value

    def getSFFloat(self):
        return self._value

    def getSFNode(self):
        return self._value


class Node:
    def __init__(self, name="", place=None, **fields):
        self._name, self._place, self._fields = name, place, fields

    def getDef(self):
        return self._name

    def getField(self, fieldName):
        return self._fields.get(fieldName)

    def getPosition(self):
        return self._place()[0].tolist()

    def getOrientation(self):
        return self._place()[1].ravel().tolist()
