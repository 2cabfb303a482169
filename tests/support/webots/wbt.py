"""A strict reader of .wbt files, which knows the fields of Webots' base nodes."""

import os
import re
from pathlib import Path

_SOLID = (
    "SFVec3f translation SFRotation rotation MFNode children SFString name "
    "SFString contactMaterial SFNode boundingObject SFNode physics "
)
_JOINT = "SFNode jointParameters MFNode device SFNode endPoint"
_MOTOR = "SFString name SFFloat maxVelocity SFFloat minPosition SFFloat maxPosition "
_FIELDS = {
    "WorldInfo": "SFString title SFFloat basicTimeStep SFString coordinateSystem "
    "MFNode contactProperties",
    "ContactProperties": "SFString material1 SFString material2 MFFloat coulombFriction "
    "SFFloat bounce",
    "Viewpoint": "SFRotation orientation SFVec3f position",
    "Background": "MFColor skyColor",
    "DirectionalLight": "SFVec3f direction SFFloat intensity",
    "Group": "MFNode children",
    "Pose": "SFVec3f translation SFRotation rotation MFNode children",
    "Shape": "SFNode appearance SFNode geometry",
    "PBRAppearance": "SFColor baseColor SFFloat roughness SFFloat metalness",
    "Box": "SFVec3f size",
    "Cylinder": "SFFloat height SFFloat radius",
    "Sphere": "SFFloat radius",
    "Physics": "SFFloat density SFFloat mass MFVec3f centerOfMass",
    "Solid": _SOLID,
    "Robot": _SOLID + "SFString controller SFBool supervisor SFBool synchronization",
    "HingeJoint": _JOINT,
    "SliderJoint": _JOINT,
    "HingeJointParameters": "SFFloat position SFVec3f axis SFVec3f anchor",
    "JointParameters": "SFFloat position SFVec3f axis",
    "RotationalMotor": _MOTOR + "SFFloat maxTorque",
    "LinearMotor": _MOTOR + "SFFloat maxForce",
    "PositionSensor": "SFString name",
    "DistanceSensor": _SOLID + "MFVec3f lookupTable SFString type SFFloat redColorSensitivity",
    "Lidar": _SOLID + "SFInt32 horizontalResolution SFFloat fieldOfView SFInt32 numberOfLayers "
    "SFFloat near SFFloat minRange SFFloat maxRange",
    "Camera": _SOLID + "SFFloat fieldOfView SFInt32 width SFInt32 height",
    "Emitter": _SOLID + "SFInt32 channel",
    "Receiver": _SOLID + "SFInt32 channel",
    "LED": _SOLID + "MFColor color SFBool gradual",
    **dict.fromkeys(["GPS", "Compass", "Gyro", "TouchSensor"], _SOLID),
}
"""Part of what Webots' resources/nodes/*.wrl define: each field's type and name."""
_NUMBERS = {"Float": 1, "Int32": 1, "Vec3f": 3, "Color": 3, "Rotation": 4}


def fields_of(kind):
    """From Webots' own definition where WEBOTS_HOME has that, and else from the table."""
    path = Path(os.environ.get("WEBOTS_HOME", "absent"), "resources/nodes", f"{kind}.wrl")
    text = re.sub("#.*", "", path.read_text()) if path.is_file() else _FIELDS[kind]
    return {name: type_ for type_, name in re.findall(r"([SM]F\w+)(?:\{.*?\})?\s+(\w+)", text)}


def read_world(text):
    """The top-level nodes, as dicts with their `kind` and any `DEF`."""
    header, _, body = text.partition("\n")
    assert re.fullmatch(r"#VRML_SIM R20\d\d[ab] utf8", header)
    words, nodes = re.findall(r'"(?:\\.|[^"\\])*"|[][{}]|[^][{}\s,]+', body)[::-1], []
    while words:
        nodes.append(_node(words))
    return nodes


def _node(words):
    node = {}
    if words[-1] == "DEF":
        _, node["DEF"] = words.pop(), words.pop()
        assert re.fullmatch(r"[A-Za-z_]\w*", node["DEF"])
    node["kind"], fields = words[-1], fields_of(words.pop())
    assert words.pop() == "{"
    while (name := words.pop()) != "}":
        assert name not in node
        if fields[name].startswith("SF"):
            node[name] = _value(words, fields[name][2:])
            continue
        assert words.pop() == "["
        node[name] = []
        while words[-1] != "]":
            node[name].append(_value(words, fields[name][2:]))
        words.pop()
    return node


def _value(words, kind):
    if kind == "Node":
        return _node(words)
    if kind == "Bool":
        return {"TRUE": True, "FALSE": False}[words.pop()]
    if kind == "String":
        assert words[-1][0] == '"'
        return re.sub(r"\\(.)", r"\1", words.pop()[1:-1])
    numbers = [(int if kind == "Int32" else float)(words.pop()) for _ in range(_NUMBERS[kind])]
    assert kind != "Color" or 0 <= min(numbers) <= max(numbers) <= 1
    return numbers[0] if len(numbers) == 1 else tuple(numbers)


def walk(node):
    yield node
    for value in node.values():
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, dict):
                yield from walk(child)
